import { type Message, SILENCE_MS, type Wish } from "./messages.ts";
import workerUrl from "./worker.ts?worker&url";

/** Longer than the worker's own patience: this is for a worker that has died. */
const WORKER_SILENCE_MS = SILENCE_MS + 3000;

type Line = { port: MessagePort | Worker; hangUp: () => void };

function dial(user: string): Line {
  if (typeof SharedWorker === "undefined") {
    const worker = new Worker(workerUrl, { type: "module" });
    return { port: worker, hangUp: () => worker.terminate() };
  }
  // The name keeps one user's stream, and its rights, from the next user's tabs.
  const { port } = new SharedWorker(workerUrl, { type: "module", name: user });
  return { port, hangUp: () => port.postMessage("leave" satisfies Wish) };
}

/** Follows the centre's events until the function that it returns is called. */
export function listen(user: string, hear: (message: Message) => void): () => void {
  let line: Line | undefined;
  let watchdog: ReturnType<typeof setTimeout> | undefined;

  const leave = (): void => {
    clearTimeout(watchdog);
    if (line) line.port.onmessage = null;
    line?.hangUp();
  };
  const watch = (): void => {
    clearTimeout(watchdog);
    watchdog = setTimeout(rejoin, WORKER_SILENCE_MS);
  };
  const join = (): void => {
    line = dial(user);
    line.port.onmessage = ({ data }: MessageEvent<Message>) => {
      watch();
      hear(data);
    };
    line.port.postMessage("join" satisfies Wish);
    watch();
  };
  const rejoin = (): void => {
    leave();
    hear({ type: "lost" });
    join();
  };

  const ended = new AbortController();
  addEventListener("pagehide", leave, { signal: ended.signal });
  addEventListener("pageshow", ({ persisted }) => persisted && rejoin(), { signal: ended.signal });
  join();
  return () => {
    ended.abort();
    leave();
  };
}
