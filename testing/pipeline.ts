import { join } from "node:path";
import { expect, vi } from "vitest";
import { startRs485Bus } from "#devices/rs485/simulator/bus";
import { roomWithIntruder } from "./intruder.ts";
import { cleanUpLater, scratchFolder } from "./scratch.ts";
import { startTrapReceiver } from "./snmp.ts";
import { startSystem } from "./system.ts";

const WARM_UP_FRAMES = 6;

/** The whole pipeline: an RS-485 camera on a pseudo-terminal, every service in its own process, and snmptrapd. */
export async function startPipeline() {
  const intruder = roomWithIntruder();
  const bus = await startRs485Bus({
    port: join(scratchFolder(), "tty"),
    cameras: [{ address: 1, scene: intruder.scene }],
  });
  cleanUpLater(bus.stop);
  const noc = await startTrapReceiver();
  const system = await startSystem({
    centre: { snmp: { targets: [noc.target] }, alarms: { revisitSeconds: 0 } },
    site: {
      id: "blumenau-01",
      buses: { hall: { port: bus.port } },
      cameras: { door: { driver: "rs485", bus: "hall", address: 1 } },
    },
  });
  const framesAnalysed = async () => {
    const metrics = await (await fetch(`${system.runFileOf("detector").url}/metrics`)).text();
    return Number(/^vigia_frames_analysed_total\{.*\} (\d+)/m.exec(metrics)?.[1]);
  };
  await vi.waitFor(async () => expect(await framesAnalysed()).toBeGreaterThan(WARM_UP_FRAMES), {
    timeout: 120_000,
    interval: 300,
  });
  return { intruder, noc, system, framesAnalysed };
}
