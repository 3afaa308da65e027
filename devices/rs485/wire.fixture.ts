import { inChunks } from "#services/bus-gateway/gateway.fixture";
import type { BusMachine, BusMachineDeps } from "./machine.ts";

export const timing = {
  baud: 1_250_000,
  replyTimeoutMs: 50,
  firstPixelTimeoutMs: 2500,
  pixelTimeoutMs: 300,
  quietMs: 40,
};

export const hex = (text: string) => Buffer.from(text.replaceAll(" ", ""), "hex");

export const reply = (address: number, grey: number, sizeBytes = 1296) =>
  Buffer.concat([Buffer.of(0x33, address), Buffer.alloc(sizeBytes, grey)]);

/** A machine on an imaginary wire with an imaginary clock. `answer` gives what the wire carries after each send. */
export function onWire<Machine extends BusMachine>(
  create: (deps: BusMachineDeps) => Machine,
  answer: (sent: Uint8Array) => Uint8Array | undefined = () => undefined,
  chunkSizes = [512],
) {
  const sent: { bytes: string; atMs: number }[] = [];
  const outcomes = [];
  const arriving: { bytes: Uint8Array; atMs: number }[] = [];
  let nowMs = 0;

  /** Puts bytes on the wire, after those that are on it and then a delay. */
  function hear(bytes: Uint8Array, delayMs = 0) {
    let atMs = Math.max(nowMs, arriving.at(-1)?.atMs ?? 0) + delayMs;
    for (const chunk of inChunks(bytes, chunkSizes)) {
      atMs += (chunk.length * 10_000) / timing.baud;
      arriving.push({ bytes: chunk, atMs });
    }
  }

  const machine = create({
    send(bytes) {
      sent.push({ bytes: Buffer.from(bytes).toString("hex"), atMs: nowMs });
      hear(answer(bytes) ?? Buffer.of(), 1);
    },
    onOutcome: (outcome) => outcomes.push({ ...outcome, atMs: nowMs }),
  });

  function runFor(durationMs: number) {
    const endMs = nowMs + durationMs;
    for (;;) {
      const [byteMs, wakeMs] = [arriving[0]?.atMs ?? Infinity, Math.max(nowMs + 0.01, machine.wakeAtMs())];
      nowMs = Math.min(byteMs, wakeMs, endMs);
      if (nowMs === endMs) return;
      const next = byteMs <= wakeMs ? arriving.shift() : undefined;
      if (next) machine.receive(next.bytes, nowMs);
      else machine.advance(nowMs);
    }
  }

  const framesOf = (address: number) => outcomes.filter((each) => each.result === "frame" && each.address === address);
  return { machine, sent, outcomes, hear, runFor, framesOf };
}
