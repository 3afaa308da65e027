import { type FeedMessage, HEARTBEAT_TIMEOUT_MS, type WorkerCommand } from "./messages.ts";
import workerUrl from "./worker.ts?worker&url";

/** This is longer than the worker's own time-out, because it detects a worker that has died. */
const WORKER_TIMEOUT_MS = HEARTBEAT_TIMEOUT_MS + 3000;

type WorkerPort = { port: MessagePort | Worker; close: () => void };

function connectWorker(user: string): WorkerPort {
  if (typeof SharedWorker === "undefined") {
    const worker = new Worker(workerUrl, { type: "module" });
    return { port: worker, close: () => worker.terminate() };
  }
  // The name keeps one user's stream, and its rights, from the next user's tabs.
  const { port } = new SharedWorker(workerUrl, { type: "module", name: user });
  return { port, close: () => port.postMessage("leave" satisfies WorkerCommand) };
}

/** Subscribes to the centre's events through the shared worker. Returns a function that unsubscribes. */
export function subscribeToFeed(user: string, onMessage: (message: FeedMessage) => void): () => void {
  let workerPort: WorkerPort | undefined;
  let watchdog: ReturnType<typeof setTimeout> | undefined;

  const leave = (): void => {
    clearTimeout(watchdog);
    if (workerPort) workerPort.port.onmessage = null;
    workerPort?.close();
  };
  const resetWatchdog = (): void => {
    clearTimeout(watchdog);
    watchdog = setTimeout(rejoin, WORKER_TIMEOUT_MS);
  };
  const join = (): void => {
    workerPort = connectWorker(user);
    workerPort.port.onmessage = ({ data }: MessageEvent<FeedMessage>) => {
      resetWatchdog();
      onMessage(data);
    };
    workerPort.port.postMessage("join" satisfies WorkerCommand);
    resetWatchdog();
  };
  const rejoin = (): void => {
    leave();
    onMessage({ type: "lost" });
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
