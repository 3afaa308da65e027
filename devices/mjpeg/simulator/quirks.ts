// The ways in which real cameras violate the JPEG and multipart formats.

import { encodeJpeg } from "#lib/media/encode";
import { JpegMarker, readJpegHeader } from "#lib/media/jpeg/header";

const patched = (jpeg: Buffer, at: number, bytes: number[]): Buffer => {
  const copy = Buffer.from(jpeg);
  copy.set(bytes, at);
  return copy;
};

const inserted = (jpeg: Buffer, at: number, bytes: Uint8Array): Buffer =>
  Buffer.concat([jpeg.subarray(0, at), bytes, jpeg.subarray(at)]);

export const jpegQuirks = {
  "no-huffman-tables": (jpeg) =>
    readJpegHeader(jpeg)
      .segments.filter(({ marker }) => marker === JpegMarker.DHT)
      .reduceRight((rest, { start, end }) => Buffer.concat([rest.subarray(0, start), rest.subarray(end)]), jpeg),
  "header-gap": (jpeg) => inserted(jpeg, readJpegHeader(jpeg).frame.start, Buffer.alloc(3)),
  "zero-spectrum": (jpeg) => patched(jpeg, readJpegHeader(jpeg).scan.end - 3, [0, 0, 0]),
  "jfif-version": (jpeg) => patched(jpeg, jpeg.indexOf("JFIF") + 5, [0, 0]),
  thumbnail: (jpeg) => {
    const content = Buffer.concat([
      Buffer.from("Exif\0\0"),
      encodeJpeg({ width: 8, height: 8, pixels: Buffer.alloc(64) }),
    ]);
    const length = content.length + 2;
    return inserted(
      jpeg,
      2,
      Buffer.concat([Buffer.of(0xff, JpegMarker.APP0 + 1, length >> 8, length & 0xff), content]),
    );
  },
  "late-height": (jpeg) => {
    const { frame, height } = readJpegHeader(jpeg);
    const lines = Buffer.of(0xff, JpegMarker.DNL, 0, 4, height >> 8, height & 0xff);
    return inserted(patched(jpeg, frame.start + 5, [0, 0]), jpeg.length - 2, lines);
  },
  "padding-before-end": (jpeg) => inserted(jpeg, jpeg.length - 2, Buffer.alloc(37)),
  "no-end-marker": (jpeg) => jpeg.subarray(0, -2),
  "padding-after-end": (jpeg) => inserted(jpeg, jpeg.length, Buffer.alloc(61)),
} satisfies Record<string, (jpeg: Buffer) => Buffer>;

const multipartQuirks = ["no-length", "wrong-length", "wrong-boundary", "bare-line-feeds", "no-parts"] as const;

export type Quirk = keyof typeof jpegQuirks | (typeof multipartQuirks)[number];

export const QUIRKS = [...Object.keys(jpegQuirks), ...multipartQuirks] as Quirk[];

export const BOUNDARY = "frame";

export function applyJpegQuirks(jpeg: Buffer, quirks: readonly Quirk[]): Buffer {
  return Object.entries(jpegQuirks).reduce(
    (bent, [name, bend]) => (quirks.some((quirk) => quirk === name) ? bend(bent) : bent),
    jpeg,
  );
}

/** One part of the stream. */
export function partFor(jpeg: Buffer, quirks: readonly Quirk[]): Buffer {
  if (quirks.includes("no-parts")) return jpeg;
  const lineEnd = quirks.includes("bare-line-feeds") ? "\n" : "\r\n";
  const length = quirks.includes("wrong-length") ? jpeg.length - 100 : jpeg.length;
  const lines = [
    quirks.includes("wrong-boundary") ? "--myboundary" : `--${BOUNDARY}`,
    "Content-Type: image/jpeg",
    ...(quirks.includes("no-length") ? [] : [`Content-Length: ${length}`]),
  ];
  return Buffer.concat([Buffer.from([...lines, "", ""].join(lineEnd)), jpeg, Buffer.from(lineEnd)]);
}
