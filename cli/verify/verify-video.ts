// A bundle has H.264 and H.265 only as MP4 files. This checks that what such a file plays is what the site signed.
import { createHash } from "node:crypto";
import { BufferSource, type EncodedPacket, EncodedPacketSink, Input, MP4 } from "mediabunny";
import type { VideoEntry } from "#lib/evidence/journal";
import { groupsOf, samplesOf } from "#lib/evidence/video";

/** An MP4 file's clock rounds each time, by far less than this. */
const MAX_ROUNDING_MS = 2;

/** `chunks` names those that the file holds, unchanged. */
export type VideoCheck = { chunks: Set<string>; fault?: string };

/** `chunks` are all that the journal lists of the file's stream. The file may lack some. */
export async function checkVideo(file: Buffer, chunks: VideoEntry[]): Promise<VideoCheck> {
  const input = new Input({ source: new BufferSource(file), formats: [MP4] });
  try {
    const track = await input.getPrimaryVideoTrack();
    if (!track || (await input.getTracks()).length > 1) return { chunks: new Set(), fault: "its tracks" };
    const packets: EncodedPacket[] = [];
    for await (const packet of new EncodedPacketSink(track).packets()) packets.push(packet);

    const found = new Set<VideoEntry>();
    let count = 0;
    for (const chunk of chunks) {
      if (!isChunk(packets.slice(count, count + chunk.sizes.length), chunk)) continue;
      found.add(chunk);
      count += chunk.sizes.length;
    }
    const names = new Set([...found].map(({ file }) => file));
    const stray = packets[count];
    if (stray) return { chunks: names, fault: `its frames from ${stray.timestamp.toFixed(1)} s` };

    const samples = samplesOf(groupsOf(chunks, (chunk) => found.has(chunk))).flat();
    const originMs = samples.reduce((first, { offsetMs }) => Math.min(first, offsetMs), Number.POSITIVE_INFINITY);
    const isOnTime = ({ timestamp }: EncodedPacket, at: number): boolean =>
      Math.abs(1000 * timestamp + originMs - (samples[at]?.offsetMs ?? Number.NaN)) <= MAX_ROUNDING_MS;
    if (!packets.every(isOnTime)) return { chunks: names, fault: "the times of its frames" };
    const description = (await track.getDecoderConfig())?.description;
    const isSigned =
      description instanceof Uint8Array &&
      Buffer.from(description).toString("base64") === samples[0]?.chunk.config?.record;
    return { chunks: names, fault: isSigned ? undefined : "its parameter sets" };
  } catch {
    return { chunks: new Set(), fault: "it is no MP4 file" };
  } finally {
    input.dispose();
  }
}

function isChunk(packets: EncodedPacket[], { sizes, sha256 }: VideoEntry): boolean {
  if (!sizes.every((bytes, at) => packets[at]?.data.length === bytes)) return false;
  return packets.reduce((hash, { data }) => hash.update(data), createHash("sha256")).digest("hex") === sha256;
}
