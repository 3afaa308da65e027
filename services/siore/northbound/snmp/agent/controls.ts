// The objects that can be set, and the command behind each.

import { MAX_OUTPUT_SECONDS } from "#lib/contracts/subjects/signals";
import type { Principal } from "../../../core/access/principal.ts";
import type { Commands } from "../../../core/commands.ts";
import type { Destinations } from "../../../core/delivery/destinations.ts";
import { alarmTable } from "../mib/alarm-table.ts";
import { cameraTable, destinationTable, panCommands } from "../mib/fleet-tables.ts";
import { type Branch, type MibObject, prefixOf } from "../mib/objects.ts";
import { outputTable } from "../mib/signal-tables.ts";
import type { Oid } from "../wire/oid.ts";
import type { Inventory } from "./inventory.ts";
import type { OpenAlarms } from "./open-alarms.ts";
import type { Rows } from "./rows.ts";

export type SetCommand = (principal: Principal) => Promise<unknown>;
export type WritableObject = {
  oid: Oid;
  commandFor: (index: Oid, value: number) => SetCommand | "noCreation" | "wrongValue";
};

/** What a value that is set means; undefined for one that cannot be set. */
type Meanings<Meaning> = (value: number) => Meaning | undefined;

const numberedFromOne =
  <Meaning>(meanings: (Meaning | undefined)[]): Meanings<Meaning> =>
  (value) =>
    meanings[value - 1];

const TRUTH_VALUES = numberedFromOne([true, false]);
const MOVES = {
  none: undefined,
  left: "left",
  right: "right",
  home: "home",
  up: "up",
  down: "down",
  zoomIn: "zoom-in",
  zoomOut: "zoom-out",
} as const;
const SECONDS: Meanings<number> = (value) => (value >= 1 && value <= MAX_OUTPUT_SECONDS ? value : undefined);

export function writableObjectsOf(
  { commands, destinations }: { commands: Commands; destinations: Destinations },
  root: Oid,
  alarms: OpenAlarms,
  inventory: Inventory,
): WritableObject[] {
  function control<Row, Meaning>(
    [table, { arc }]: [Branch<Row>, MibObject<Row>],
    rows: Rows<Row>,
    meaningOf: Meanings<Meaning>,
    execute: (principal: Principal, row: Row, meaning: Meaning) => Promise<unknown>,
  ): WritableObject {
    return {
      oid: [...prefixOf(root, table), arc],
      commandFor: (index, value) => {
        const [row, meaning] = [rows.at(index), meaningOf(value)];
        if (meaning === undefined) return "wrongValue";
        if (row === undefined) return "noCreation";
        return (principal) => execute(principal, row, meaning).finally(() => inventory.expire());
      },
    };
  }

  const moves = numberedFromOne(panCommands.map((command) => MOVES[command]));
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
    control(
      [destinationTable, destinationTable.objects.resync],
      inventory.destinations,
      numberedFromOne([true]),
      (by, { queue }) => destinations.resync(by, queue.id),
    ),
    control([outputTable, outputTable.objects.state], inventory.outputs, TRUTH_VALUES, (by, { site, id }, on) =>
      commands.setOutput(by, { site, output: id }, { on }),
    ),
    control([outputTable, outputTable.objects.seconds], inventory.outputs, SECONDS, (by, { site, id }, seconds) =>
      commands.setOutput(by, { site, output: id }, { on: true, seconds }),
    ),
  ];
}
