import snmp, { type Varbind } from "net-snmp";
import { UserError } from "#lib/platform/errors";
import { type PolledPoint, poll, RefusedError, reportPoint } from "../common/poller.ts";
import type { ControllerDriver, PointFault } from "../controller.ts";
import type { SnmpConfig, SnmpInput, SnmpOutput } from "./config.ts";
import { numberIn, SnmpManager } from "./manager.ts";

/** An answer of this many fits the 484 bytes that every agent must take. One that is too big is bisected. */
const OIDS_PER_REQUEST = 12;
const SILENT_PAUSE_MS = 1000;

type SnmpPoint = PolledPoint & { oid: string; onValue: number; offValue: number };

function pointAt({ oid = "", onValue = 1, offValue = 0 }: SnmpOutput, point: Omit<PolledPoint, "label">): SnmpPoint {
  return { ...point, oid, onValue, offValue, label: `OID ${oid}` };
}

function batchesOf(points: SnmpPoint[]): SnmpPoint[][] {
  const batches: SnmpPoint[][] = [];
  for (const point of points.toSorted((a, b) => a.intervalMs - b.intervalMs)) {
    const batch = batches.at(-1);
    if (batch?.[0]?.intervalMs === point.intervalMs && batch.length < OIDS_PER_REQUEST) batch.push(point);
    else batches.push([point]);
  }
  return batches;
}

function decode({ label, isOutput, onValue }: SnmpPoint, varbind: Varbind | undefined): number | PointFault {
  if (!varbind || snmp.isVarbindError(varbind))
    return { fault: `Cannot read ${label}: the agent has no such object. Correct it; a scalar's OID ends in .0.` };
  const value = numberIn(varbind);
  if (value === undefined) return { fault: `There is no number in ${label}. Choose another object.` };
  return isOutput ? Number(value === onValue) : value;
}

export const driver: ControllerDriver<SnmpConfig, SnmpInput, SnmpOutput> = {
  open(config, feed) {
    const { pollMs, readingPollMs } = config;
    const manager = new SnmpManager(config);

    async function read(points: SnmpPoint[]): Promise<(number | PointFault)[]> {
      const varbinds = await manager.get(points.map(({ oid }) => oid));
      return points.map((point, index) => decode(point, varbinds[index]));
    }

    const inputs = feed.inputs.map(({ id, config: place, isContact }) =>
      pointAt(place, { id, isOutput: false, intervalMs: isContact ? pollMs : readingPollMs }),
    );
    const outputs = feed.outputs.map(({ id, config: place }) =>
      pointAt(place, { id, isOutput: true, intervalMs: readingPollMs }),
    );
    const closing = new AbortController();
    const deps = { read, feed, silentPauseMs: SILENT_PAUSE_MS, signal: closing.signal };
    const polling = poll(batchesOf([...inputs, ...outputs]), deps);

    return {
      async setOutput(id, isOn) {
        const point = outputs.find((output) => output.id === id);
        if (!point) throw new UserError(`Controller ${feed.id} has no output "${id}".`, "not-found");
        try {
          await manager.setInteger(point.oid, isOn ? point.onValue : point.offValue);
          for (const value of await read([point])) reportPoint(feed, point, value);
        } catch (error) {
          throw error instanceof RefusedError ? new UserError(`Cannot write ${point.label}: ${error.message}`) : error;
        }
      },
      async close() {
        closing.abort();
        manager.close();
        await polling;
      },
    };
  },
};
