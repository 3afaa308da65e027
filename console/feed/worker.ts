// This shared worker holds one stream of server-sent events for all of a browser's tabs. A browser opens only six
// connections to a server, and every link in a trap opens another tab.
import { urlOf } from "../api/base.ts";
import { type FeedMessage, HEARTBEAT_TIMEOUT_MS, type WorkerCommand } from "./messages.ts";

const RETRY_AFTER_MS = 1000;

type Port = Pick<MessagePort, "postMessage" | "onmessage">;

const tabs = new Set<Port>();
let stream: EventSource | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;

function broadcast(message: FeedMessage): void {
  for (const tab of tabs) tab.postMessage(message);
}

function setTimer(delayMs: number, work: () => void): void {
  clearTimeout(timer);
  timer = setTimeout(work, delayMs);
}

function open(): void {
  stream = new EventSource(urlOf("/api/v1/events?include=sites"));
  setTimer(HEARTBEAT_TIMEOUT_MS, reconnect);
  stream.onopen = () => broadcast({ type: "opened" });
  stream.onerror = reconnect;
  for (const type of ["alarm", "site", "site-removed", "heartbeat"] as const) {
    stream.addEventListener(type, ({ data }) => {
      setTimer(HEARTBEAT_TIMEOUT_MS, reconnect);
      broadcast({ type, data: JSON.parse(data) });
    });
  }
}

// EventSource's own retries stop for good at a proxy's error page, so they are not relied on.
function reconnect(): void {
  stream?.close();
  broadcast({ type: "lost" });
  setTimer(RETRY_AFTER_MS, open);
}

function acceptTab(tab: Port): void {
  tab.onmessage = ({ data: command }: MessageEvent<WorkerCommand>) => {
    if (command === "join") tabs.add(tab);
    else tabs.delete(tab);

    if (tabs.size === 0) {
      clearTimeout(timer);
      stream?.close();
      stream = undefined;
    } else if (!stream) open();
    else if (command === "join" && stream.readyState === EventSource.OPEN) tab.postMessage({ type: "opened" });
  };
}

if ("onconnect" in self) self.onconnect = ({ ports }: MessageEvent) => ports.forEach(acceptTab);
else acceptTab(self as unknown as Port);
