import { SimulatedPort } from "../../quickcam/simulator/port.ts";
import { Port } from "./port.ts";

/** A port whose waits take no time, on a simulated one. `writes` holds [register, value, time]. */
export function portOn(options, { hasMotor = false } = {}) {
  const hardware = new SimulatedPort(options);
  const writes = [];
  let nowMs = 0;
  const io = {
    read: (address) => hardware.sample(address, nowMs)[address & 3],
    write(address, value) {
      writes.push([address & 3, value, nowMs]);
      hardware.write(address, value, nowMs);
    },
    wait: (ms) => void (nowMs += ms),
    nowMs: () => nowMs,
    close() {},
  };
  const written = (register) => writes.filter(([to]) => to === register).map(([, value]) => value);
  return { port: new Port(io, 0x378, hasMotor), hardware, writes, written };
}

/** Every column and row has its own grey. */
export const ramps = {
  render: () => ({
    width: 320,
    height: 240,
    pixels: Uint8Array.from({ length: 320 * 240 }, (_, at) => ((at % 320) * 7 + Math.floor(at / 320) * 3) % 256),
  }),
};
