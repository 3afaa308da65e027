// Holds the one event stream of all of a browser's tabs. A browser opens only six connections to a server,
// and every link in a trap opens another tab.
import { urlOf } from "../api/base.ts";
import { type Message, SILENCE_MS, type Wish } from "./messages.ts";

const RETRY_AFTER_MS = 1000;

type Port = Pick<MessagePort, "postMessage" | "onmessage">;

const tabs = new Set<Port>();
let stream: EventSource | undefined;
let timer: ReturnType<typeof setTimeout> | undefined;

function tell(message: Message): void {
  for (const tab of tabs) tab.postMessage(message);
}

function after(delayMs: number, work: () => void): void {
  clearTimeout(timer);
  timer = setTimeout(work, delayMs);
}

function open(): void {
  stream = new EventSource(urlOf("/api/v1/events?include=sites"));
  after(SILENCE_MS, lose);
  stream.onopen = () => tell({ type: "opened" });
  stream.onerror = lose;
  for (const type of ["alarm", "site", "site-removed", "heartbeat"] as const) {
    stream.addEventListener(type, ({ data }) => {
      after(SILENCE_MS, lose);
      tell({ type, data: JSON.parse(data) });
    });
  }
}

// EventSource's own retries stop for good at a proxy's error page, so they are not relied on.
function lose(): void {
  stream?.close();
  tell({ type: "lost" });
  after(RETRY_AFTER_MS, open);
}

function serve(tab: Port): void {
  tab.onmessage = ({ data: wish }: MessageEvent<Wish>) => {
    if (wish === "join") tabs.add(tab);
    else tabs.delete(tab);

    if (tabs.size === 0) {
      clearTimeout(timer);
      stream?.close();
      stream = undefined;
    } else if (!stream) open();
    else if (wish === "join" && stream.readyState === EventSource.OPEN) tab.postMessage({ type: "opened" });
  };
}

if ("onconnect" in self) self.onconnect = ({ ports }: MessageEvent) => ports.forEach(serve);
else serve(self as unknown as Port);
