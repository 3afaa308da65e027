// The objects that can be set, and the command behind each.

import type { Principal } from "../../../core/access/principal.ts";
import type { Commands } from "../../../core/commands.ts";
import type { Destinations } from "../../../core/delivery/destinations.ts";
import { alarmTable } from "../mib/alarm-table.ts";
import { cameraTable, destinationTable, panCommands } from "../mib/fleet-tables.ts";
import { type Branch, type MibObject, prefixOf } from "../mib/objects.ts";
import type { Oid } from "../wire/oid.ts";
import type { Inventory } from "./inventory.ts";
import type { OpenAlarms } from "./open-alarms.ts";
import type { Rows } from "./rows.ts";

export type SetCommand = (principal: Principal) => Promise<unknown>;
export type WritableObject = {
  oid: Oid;
  commandFor: (index: Oid, value: number) => SetCommand | "noCreation" | "wrongValue";
};

const TRUTH_VALUES = [true, false];

export function writableObjectsOf(
  { commands, destinations }: { commands: Commands; destinations: Destinations },
  root: Oid,
  alarms: OpenAlarms,
  inventory: Inventory,
): WritableObject[] {
  /** `meanings` are those of the values from 1; undefined for one that cannot be set. */
  function control<Row, Meaning>(
    [table, { arc }]: [Branch<Row>, MibObject<Row>],
    rows: Rows<Row>,
    meanings: (Meaning | undefined)[],
    execute: (principal: Principal, row: Row, meaning: Meaning) => Promise<unknown>,
  ): WritableObject {
    return {
      oid: [...prefixOf(root, table), arc],
      commandFor: (index, value) => {
        const [row, meaning] = [rows.at(index), meanings[value - 1]];
        if (meaning === undefined) return "wrongValue";
        if (row === undefined) return "noCreation";
        return (principal) => execute(principal, row, meaning).finally(() => inventory.expire());
      },
    };
  }

  const moves = panCommands.map((command) => (command === "none" ? undefined : command));
  return [
    control([alarmTable, alarmTable.objects.acknowledged], alarms.open, TRUTH_VALUES, (by, { alarm }, isSo) =>
      commands.actOnAlarm(by, alarm.id, { type: isSo ? "acknowledge" : "unacknowledge" }),
    ),
    control([cameraTable, cameraTable.objects.armed], inventory.cameras, TRUTH_VALUES, (by, { site, camera }, armed) =>
      commands.cameraSettings(by, { site, camera: camera.id }, { armed }),
    ),
    control([cameraTable, cameraTable.objects.pan], inventory.cameras, moves, (by, { site, camera }, move) =>
      commands.pan(by, { site, camera: camera.id }, move),
    ),
    control([destinationTable, destinationTable.objects.resync], inventory.destinations, [true], (by, { queue }) =>
      destinations.resync(by, queue.id),
    ),
  ];
}
