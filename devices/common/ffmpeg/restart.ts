import type { Controls, Feed } from "../../driver.ts";

/** ffmpeg cannot change its size or rate as it runs, so it is started afresh when one of them changes. */
export async function restartOnChange(
  feed: Feed,
  run: (controls: Controls, signal: AbortSignal) => Promise<void>,
): Promise<void> {
  let controls = feed.controls();
  let running = new AbortController();
  feed.signal.addEventListener("abort", () => running.abort());
  feed.onChange(() => {
    const { size, fps } = feed.controls();
    if (size !== controls.size || fps !== controls.fps) running.abort();
  });
  while (!feed.signal.aborted) {
    controls = feed.controls();
    running = new AbortController();
    try {
      return await run(controls, running.signal);
    } catch (error) {
      if (!running.signal.aborted) throw error;
    }
  }
}
