import { UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import { CHECK_STREAM } from "./client/faults.ts";
import type { RtspSession, Transport } from "./client/session.ts";
import type { VideoReceiver } from "./rtp/receiver.ts";

const TICK_MS = 1000;
// Time-outs count ticks, so that a stall of this process is not blamed on the camera.
const MAX_SILENT_TICKS = 10;
const EXPLAIN_AFTER_TICKS = 5;
/** Some cameras send key frames very far apart. */
export const MAX_TICKS_WITHOUT_FRAME = 30;
const MAX_DELAY_MS = 30_000;

/** A token bucket each, whose burst holds what a long stall stores up. */
const LIMITS = {
  bytes: { perSecond: 12.5e6, burst: 64e6, what: "100 Mbit/s" },
  packets: { perSecond: 20_000, burst: 100_000, what: "20,000 packets a second" },
  frames: { perSecond: 240, burst: 3000, what: "240 frames a second" },
};

/** Turns a track's packets into frames, and counts each stage. */
export type TrackReader = Pick<
  VideoReceiver,
  "push" | "flush" | "packets" | "accessUnits" | "frames" | "obstacle" | "delayMs"
>;

export type Playback = {
  transport: Transport;
  /** Says why no frames come, while the stream is still given time. */
  explain(cause: string): void;
};

/** Plays a track until it fails, times out or passes a limit, and throws why. */
export async function play(
  session: RtspSession,
  reader: TrackReader,
  { transport, explain }: Playback,
): Promise<never> {
  const { connection } = session;
  let [silentTicks, ticksWithoutFrame] = [0, 0];
  const used = { bytes: 0, packets: 0, frames: 0 };
  const limits = Object.entries(LIMITS) as [keyof typeof LIMITS, (typeof LIMITS)["bytes"]][];
  let isOver = false;
  const onPacket = (packet: Buffer): void => {
    if (isOver) return;
    try {
      const { accessUnits } = reader;
      reader.push(packet, monotonicMs());
      used.packets++;
      used.bytes += packet.length;
      used.frames += reader.accessUnits - accessUnits;
      for (const [kind, { burst, what }] of limits) {
        if (used[kind] > burst) throw connection.error(`sends more than ${what}. Lower its rate, or restart it.`);
      }
    } catch (error) {
      isOver = true;
      connection.fail(error);
    }
  };

  const whyNoFrame = (): UserError => {
    if (reader.obstacle) return new UserError(`No frame is usable. ${reader.obstacle}`);
    if (silentTicks === 0)
      return connection.error(`sends ${session.track.encoding} with no picture in it. ${CHECK_STREAM}`);
    if (reader.accessUnits > 0) return connection.error("stopped sending. Check its power and network.");
    if (session.transport === "tcp") return connection.error(`agreed to play, but sends no video. ${CHECK_STREAM}`);
    return connection.error(
      'agreed to play, but no video arrives over UDP. Check the firewall, or set "transport: tcp".',
    );
  };
  let last = { atMs: monotonicMs(), packets: 0, accessUnits: 0, frames: 0 };
  const tick = (): void => {
    const { packets, accessUnits, frames } = reader;
    const now = { atMs: monotonicMs(), packets, accessUnits, frames };
    for (const [kind, { perSecond }] of limits) {
      used[kind] = Math.max(0, used[kind] - (perSecond * (now.atMs - last.atMs)) / 1000);
    }
    silentTicks = now.packets === last.packets ? silentTicks + 1 : 0;
    if (now.accessUnits === last.accessUnits) reader.flush();
    ticksWithoutFrame = now.frames === last.frames ? ticksWithoutFrame + 1 : 0;
    last = now;
    // Not before the first tick, so that the capture clock starts from exact times of arrival.
    connection.isBatching = true;
    session.keepAlive(now.atMs);
    if (silentTicks >= MAX_SILENT_TICKS || ticksWithoutFrame > MAX_TICKS_WITHOUT_FRAME) connection.fail(whyNoFrame());
    else if (ticksWithoutFrame > EXPLAIN_AFTER_TICKS) explain(whyNoFrame().message);
    if (reader.delayMs > MAX_DELAY_MS) {
      connection.fail(
        connection.error(`sends video over ${MAX_DELAY_MS / 1000} s late. Lower its bit rate, or check the network.`),
      );
    }
  };

  let timer: NodeJS.Timeout | undefined;
  try {
    await session.play(transport, onPacket);
    timer = setInterval(tick, TICK_MS);
    return await connection.failed;
  } finally {
    isOver = true;
    clearInterval(timer);
    reader.flush();
  }
}
