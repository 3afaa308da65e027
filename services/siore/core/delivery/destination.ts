import type { Alarm, Change } from "../alarms/alarm.ts";
import type { Rules } from "./rules.ts";

export type MessageBody =
  | { type: "change"; change: Change }
  // A resynchronisation lists every alarm that the destination should hold as raised.
  | { type: "resync-start" | "resync-end"; count: number }
  | { type: "standing"; alarm: Alarm }
  | { type: "heartbeat" | "test" };

/**
 * Each destination's messages are numbered from 1 with no gaps, and one that is sent again keeps its
 * number. A heartbeat or a test repeats the number of the last message.
 */
export type Message = MessageBody & { sequence: number };

/** Speaks one protocol to one address. */
export type Sender = {
  /** One attempt. Resolves once the other side has the message, as far as the protocol can tell. */
  send: (message: Message, signal: AbortSignal) => Promise<void>;
  close: () => void;
};

export const destinationKinds = ["snmp-trap", "snmp-inform", "webhook", "alertmanager", "tmf642"] as const;

export type Destination = {
  /** Names its queue. */
  id: string;
  kind: (typeof destinationKinds)[number];
  /** For people to read; it holds no credentials. */
  address: string;
  /** The protocol has no acknowledgement, so a message that was sent may still be lost. */
  isUnacknowledged?: boolean;
  rules: Rules;
  periodic?: { job: "heartbeat" | "resync"; everyMs: number };
  connect: () => Sender;
};

export const heartbeatEvery = (seconds: number): Destination["periodic"] =>
  seconds > 0 ? { job: "heartbeat", everyMs: 1000 * seconds } : undefined;
