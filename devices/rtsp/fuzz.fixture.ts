// Properties that hold for any input. The tests try a few hundred cases of each, and the soak many more.
import fc from "fast-check";
import { expect } from "vitest";
import { describeConfig, splitLengthPrefixed } from "#lib/media/h26x";
import { UserError } from "#lib/platform/errors";
import type { EncodedClip } from "#simulator/encoded-video";
import { interleave, MessageReader } from "./client/messages.ts";
import { controlUrls, findVideoTrack } from "./client/sdp.ts";
import { MAX_FRAME_BYTES } from "./rtp/depacketizer.ts";
import { VideoReceiver } from "./rtp/receiver.ts";
import { Packetizer } from "./simulator/packetizer.ts";
import { describeStream } from "./simulator/session.ts";

/** Overwrites, inserts and cuts, most often near the start, where the headers are. */
const edits = fc.array(
  fc.record({
    at: fc.oneof(fc.nat(40), fc.nat(2000)),
    cut: fc.oneof(fc.nat(3), fc.nat(2000)),
    insert: fc.oneof(
      fc.uint8Array({ maxLength: 4 }),
      fc.constantFrom("\r\n", "$\0\0", "\0\0\x01", "m=video ", "//[").map((text) => Buffer.from(text)),
    ),
  }),
  { maxLength: 4 },
);

function mutate(bytes: Buffer, changes) {
  return changes.reduce(
    (old, { at, cut, insert }) => Buffer.concat([old.subarray(0, at), insert, old.subarray(at + cut)]),
    bytes,
  );
}

export function readMessages(chunks: Buffer[]) {
  const read = [];
  const reader = new MessageReader({
    onMessage: (message) => read.push(message),
    onPacket: (packet) => read.push(packet),
  });
  for (const chunk of chunks) reader.push(chunk);
  return read;
}

/** One viewer's packets, a list for each frame, with the parameter sets before the first. */
export function packetsOf({ codec, frames, parameterSets }: EncodedClip) {
  const packetizer = new Packetizer(codec);
  return frames.map(({ nals, ptsMs }, index) =>
    packetizer.packetize({ nals: index ? nals : [...parameterSets, ...nals], ptsMs }),
  );
}

/** Packets arrive 5 ms apart. */
export function receive({ codec, parameterSets }, packets: Buffer[], { isUdp = false } = {}) {
  const [frames, drops] = [[], []];
  const track = { codec, parameterSets, payloadType: 96, otherPayloadTypes: [97], clockRate: 90_000 };
  const receiver = new VideoReceiver(
    { track, isSubstream: false, isUdp: () => isUdp, queueMsSince: () => 0 },
    { emit: (frame) => frames.push(frame), drop: (reason) => drops.push(reason) },
  );
  for (const [index, packet] of packets.entries()) receiver.push(packet, 5 * index);
  receiver.flush();
  return { frames, drops, obstacle: receiver.obstacle };
}

export function fuzzProperties(clips: EncodedClip[]) {
  const streams = clips.map((clip) => ({ clip, packets: packetsOf(clip).flat() }));
  const descriptions = clips.map(({ codec, parameterSets }) => Buffer.from(describeStream(codec, parameterSets)));
  const conversation = Buffer.concat([
    Buffer.from(`RTSP/1.0 200 OK\r\nCSeq: 2\r\nContent-Length: ${descriptions[0].length}\r\n\r\n${descriptions[0]}`),
    ...streams[0].packets.slice(0, 2).map((packet) => interleave(0, packet)),
    Buffer.from("GET_PARAMETER rtsp://camera/ RTSP/1.0\r\nCSeq: 1\r\n\r\n"),
    ...streams[0].packets.slice(2, 4).map((packet) => interleave(0, packet)),
  ]);
  return {
    "a damaged conversation reads the same however it is cut, or is refused": fc.property(
      edits,
      fc.nat(600),
      (changes, at) => {
        const bytes = mutate(conversation, changes);
        const read = (chunks) => {
          try {
            return readMessages(chunks);
          } catch (error) {
            if (error instanceof UserError) return "refused";
            throw error;
          }
        };
        expect(read([bytes.subarray(0, at), bytes.subarray(at)])).toEqual(read([bytes]));
      },
    ),

    "a damaged description gives a usable track, or none": fc.property(
      fc.constantFrom(...descriptions),
      fc.nat(300),
      edits,
      (sdp, from, changes) => {
        const track = findVideoTrack(
          Buffer.concat([sdp.subarray(0, from), mutate(sdp.subarray(from), changes)]).toString("latin1"),
        );
        if (!track) return;
        expect(track.clockRate).toBeGreaterThan(0);
        expect(controlUrls("rtsp://camera/a?b=1", track.control).join()).not.toMatch(/[\r\n]/);
        if (track.codec) receive(track, streams[0].packets.slice(0, 8));
      },
    ),

    "damaged packets give only well-formed frames, from a key frame on": fc.property(
      fc.constantFrom(...streams),
      fc.array(fc.tuple(fc.oneof(fc.nat(3), fc.nat(100)), edits), { maxLength: 8 }),
      fc.boolean(),
      ({ clip, packets }, damage, isUdp) => {
        const damaged = [...packets];
        for (const [at, changes] of damage)
          damaged[at % packets.length] = mutate(packets[at % packets.length], changes);
        const { frames } = receive(clip, damaged, { isUdp });
        for (const [index, { codec, data, width, sample, monotonicMs }] of frames.entries()) {
          const isSound =
            splitLengthPrefixed(data).length > 0 &&
            data.length <= MAX_FRAME_BYTES &&
            Number.isFinite(sample.ptsMs) &&
            monotonicMs <= 5 * packets.length + 1e-6 &&
            (sample.isKeyFrame
              ? describeConfig(codec, sample.config).width === width
              : index > 0 && !sample.isDiscontinuity);
          if (!isSound) throw new Error(`Frame ${index} is not well-formed`);
        }
      },
    ),
  };
}
