import { UserError } from "#lib/platform/errors";
import { poll, RefusedError, reportPoint } from "../common/poller.ts";
import type { ControllerDriver, PointFault } from "../controller.ts";
import { devicesOfType } from "../device-type.ts";
import { type ModbusConfig, type ModbusInput, type ModbusOutput, modbusSchema } from "./config.ts";
import { shareLine } from "./line.ts";
import { batchesOf, decodePoint, type ModbusPoint, pointAt, spanOf } from "./points.ts";
import { COIL_ON, encodeRequest, READ_FUNCTIONS, WRITE_COIL, WRITE_REGISTER } from "./wire.ts";

/** On a shared port, a dead unit's time-out holds up the others. It must stay short of a door's half second. */
const TIMING = {
  alone: { timeoutMs: 1000, silentPauseMs: 500 },
  shared: { timeoutMs: 250, silentPauseMs: 3000 },
};

export const driver: ControllerDriver<ModbusConfig, ModbusInput, ModbusOutput> = {
  open(config, feed, { devices }) {
    const { address: unit, pollMs, readingPollMs } = config;
    const units = devicesOfType(modbusSchema, devices.controllers).filter(([, { port }]) => port === config.port);
    const timing = TIMING[units.length > 1 ? "shared" : "alone"];
    const { line, release } = shareLine(config);
    const exchange = (request: Buffer): Promise<Buffer> =>
      line.exchange(unit, request, config.timeoutMs ?? timing.timeoutMs);

    async function read(points: ModbusPoint[]): Promise<(number | PointFault)[]> {
      const { table, start, count } = spanOf(points);
      const data = (await exchange(encodeRequest(READ_FUNCTIONS[table], start, count))).subarray(2);
      return points.map((point) => decodePoint(point, data, start));
    }

    const inputs = feed.inputs.map(({ id, config: place, isContact }) =>
      pointAt(place, { id, isOutput: false, intervalMs: isContact ? pollMs : readingPollMs }),
    );
    const outputs = feed.outputs.map(({ id, config: place }) =>
      pointAt(place, { id, isOutput: true, intervalMs: readingPollMs }),
    );
    const closing = new AbortController();
    const polling = poll(batchesOf([...inputs, ...outputs]), { ...timing, read, feed, signal: closing.signal });

    return {
      async setOutput(id, isOn) {
        const point = outputs.find((output) => output.id === id);
        if (!point) throw new UserError(`Controller ${feed.id} has no output "${id}".`, "not-found");
        const [write, on] = point.table === "coil" ? [WRITE_COIL, COIL_ON] : [WRITE_REGISTER, 1];
        try {
          await exchange(encodeRequest(write, point.start, isOn ? on : 0));
          for (const value of await read([point])) reportPoint(feed, point, value);
        } catch (error) {
          throw error instanceof RefusedError ? new UserError(`Cannot write ${point.label}: ${error.message}`) : error;
        }
      },
      async close() {
        closing.abort();
        await release();
        await polling;
      },
    };
  },
};
