import type { Scene } from "#simulator/scene";
import { sensorOn } from "../../common/simulator/sensor.ts";
import { sendPaced } from "../socket.ts";
import { DEFAULT_LAYOUT, DEFAULT_PAUSE_MS, datagramsOf, PICTURE } from "../wire.ts";
import { type NetworkFaults, throughNetwork } from "./network.ts";

type Options = NetworkFaults & {
  scene: Scene;
  /** host:port, where the camera's `listen` is. */
  address: string;
  pauseMs?: number;
  /** How many times each picture is sent. */
  repeats?: number;
};

export type SimulatedPhone = {
  /** Its entry under `cameras`. */
  camera: { driver: "udp-lines"; listen: string };
  stop: () => Promise<void>;
};

/** A phone that sends what it films as UDP line fragments. Rejects if it cannot send to that address. */
export async function startPhone(options: Options): Promise<SimulatedPhone> {
  const { scene, address, pauseMs = DEFAULT_PAUSE_MS, repeats = 1 } = options;
  const captureFrame = sensorOn(scene, PICTURE);
  const stopping = new AbortController();
  const delivery = { address, pauseMs, signal: stopping.signal };
  await sendPaced([], delivery);
  const running = (async () => {
    while (!stopping.signal.aborted) {
      const datagrams = datagramsOf(captureFrame().pixels, DEFAULT_LAYOUT);
      await sendPaced(throughNetwork(Array(repeats).fill(datagrams).flat(), options), delivery);
    }
  })();
  return {
    camera: { driver: "udp-lines", listen: address },
    stop() {
      stopping.abort();
      return running;
    },
  };
}
