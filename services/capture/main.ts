import { captureDelay, deviceStatus, frames, picture, recentFrames } from "#lib/contracts/subjects/devices";
import type { Start } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { forEachCamera } from "#lib/pool/for-each-camera";
import { RoundRobin } from "./decode-queue.ts";
import { CapturePipeline } from "./pipeline.ts";

const TICK_MS = 1000;
const PRE_ROLL_BYTES = { eachCamera: 64 * 2 ** 20, allCameras: 1024 * 2 ** 20 };
/** Short answers leave room on the connection for the frames. */
const ANSWER_BYTES = 2 ** 20;

export const start: Start = async (service) => {
  const channels = new Set<CapturePipeline>();
  const turns = new RoundRobin();
  const preRollBytes = (): number => Math.min(PRE_ROLL_BYTES.eachCamera, PRE_ROLL_BYTES.allCameras / channels.size);

  let tickedAtMs = monotonicMs();
  const tick = (): void => {
    const elapsedMs = monotonicMs() - tickedAtMs;
    tickedAtMs += elapsedMs;
    if (service.bus.isConnected) for (const channel of channels) channel.tick(elapsedMs);
  };
  service.onStop(every(TICK_MS, tick));

  await forEachCamera(service, async (camera) => {
    const { bus, address, onStop } = camera;
    const channel = new CapturePipeline({ bus, camera, videoLoss: await camera.reporter("video-loss"), preRollBytes });
    channels.add(channel);
    onStop(() => {
      channels.delete(channel);
      turns.cancel(channel.decodeNext);
      channel.viewfinder.release();
    });
    onStop(bus.subscribe(deviceStatus, address, (status) => channel.watch.onStatus(status)));
    onStop(
      bus.subscribe(frames, address, (frame) => {
        channel.receive(frame);
        turns.request(channel.decodeNext);
      }),
    );
    onStop(bus.serve(captureDelay, address, () => channel.delay));
    onStop(bus.serve(picture, address, (request) => channel.answer(request)));
    onStop(
      bus.serve(recentFrames, address, ({ afterMonotonicMs }) => channel.preRoll.after(afterMonotonicMs, ANSWER_BYTES)),
    );
  });
};
