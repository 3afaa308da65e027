import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { createServer as createTlsServer } from "node:tls";
import { beforeAll, expect, test } from "vitest";
import { hubCertificate } from "#lib/credentials/certificates";
import { Codec } from "#proto/frame";
import { readEncodedClip } from "#simulator/encoded-video";
import { ffmpeg } from "#testing/pictures";
import { freePort } from "#testing/ports";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { encodeClip, framesOf, writeClip } from "#testing/video-samples";
import { bent, credentials, play, type Quirk, serve, slicesOf, startGStreamer } from "./rtsp.fixture.ts";
import { startRtspCamera } from "./simulator/camera.ts";

const size = { width: 320, height: 180 };
let clip;
beforeAll(async () => {
  clip = await encodeClip({ size, fps: 20, seconds: 1, keyFrameSeconds: 0.25, bFrames: 2 });
});

async function simulate(options = {}) {
  const camera = await startRtspCamera({ clip, ...options });
  cleanUpLater(camera.stop);
  return camera;
}

/** Each gives an unbroken run of the clip's frames. */
async function expectAllToPlay(cameras: Record<string, ReturnType<typeof play>>, count = 12) {
  const sent = framesOf(clip).map(slicesOf);
  for (const [name, played] of Object.entries(cameras)) {
    await expect.poll(() => played.fault ?? played.frames.length >= count, { message: name }).toBeTruthy();
    expect({ name, fault: played.fault, drops: played.drops }).toEqual({ name, drops: [] });
    const received = played.frames.map(slicesOf);
    const first = sent.indexOf(received[0]);
    expect(
      received.map((slices) => sent.indexOf(slices)),
      name,
    ).toEqual(received.map((_, index) => (first + index) % sent.length));
  }
}

test.runIf(process.platform === "linux")("GStreamer's frames arrive untouched, with their timing", async () => {
  const folder = scratchFolder();
  const clips = { h264b: join(folder, "a.mp4"), h265b: join(folder, "b.mp4"), mpeg4: join(folder, "c.mp4") };
  await writeClip(clips.h264b, { size, bFrames: 2, fps: 20 });
  await writeClip(clips.h265b, { size, bFrames: 2, fps: 20, codec: "h265" });
  ffmpeg("-f lavfi -i testsrc=s=320x180:r=10 -t 20 -c:v mpeg4 -g 5", clips.mpeg4);
  const origin = await startGStreamer(clips);
  const cases = ["h264b", "h265b"].flatMap((name) =>
    ["tcp", "udp"].map((transport) => ({
      name,
      played: play({ url: `${origin}/${name}`, transport, ...credentials }),
    })),
  );
  const sound = play({ url: `${origin}/sound`, ...credentials });
  const jpeg = play({ url: `${origin}/jpeg`, transport: "udp", ...credentials });
  const mpeg4 = play({ url: `${origin}/mpeg4`, ...credentials });

  for (const { name, played } of cases) {
    const sent = framesOf(await readEncodedClip(clips[name]));
    await expect.poll(() => played.fault ?? played.frames.length, { message: name }).toBe(sent.length);
    const summary = (frame) => [slicesOf(frame), Math.round(frame.sample.ptsMs), frame.sample.isKeyFrame, frame.width];
    expect(played.frames.map(summary), name).toEqual(sent.map(summary));
  }
  await expect.poll(() => sound.fault ?? sound.frames.length).toBeGreaterThan(10);
  expect(sound.drops).toEqual([]);
  await expect.poll(() => jpeg.fault ?? jpeg.frames[0]).toMatchObject({ codec: Codec.JPEG, width: 320 });
  await expect.poll(() => mpeg4.fault ?? mpeg4.frames[0]).toMatchObject({ codec: Codec.JPEG, ...size });
});

test("it signs in by Basic, and by Digest with either hash, also over TLS with an unknown certificate", async () => {
  const withLogin = async (scheme, algorithms?) =>
    (await simulate({ login: { scheme, algorithms, ...credentials } })).url;
  const both = await withLogin("digest", ["MD5", "SHA-256"]);
  const md5Refused = await bent(await withLogin("digest", ["SHA-256"]), {
    answer: (text) => text.replace("WWW-Authenticate:", 'WWW-Authenticate: Digest realm="camera", nonce="1"\r\n$&'),
  });
  const { certificate: cert, key } = await hubCertificate("secret", ["another.example"]);
  const tls = await bent(both, {}, (listener) => createTlsServer({ cert, key }, listener));
  await expectAllToPlay({
    basic: play({ url: await withLogin("basic"), ...credentials }),
    md5: play({ url: await withLogin("digest"), ...credentials }),
    sha256: play({ url: await withLogin("digest", ["SHA-256"]), ...credentials }),
    both: play({ url: both, ...credentials }),
    second: play({ url: md5Refused, ...credentials }),
    tls: play({ url: tls.replace("rtsp:", "rtsps:"), transport: "udp", ...credentials }),
  });
});

const refuse = (pattern: RegExp, status: string): Quirk => ({
  intercept: (request) => (pattern.test(request) ? `RTSP/1.0 ${status}\r\n\r\n` : undefined),
});
const rewrite = (pattern: RegExp | string, text: string): Quirk => ({
  answer: (answer) => answer.replace(pattern, text),
});

const QUIRKS: Record<string, Quirk> = {
  "bare line feeds": rewrite(/\r/g, ""),
  "no CSeq": rewrite(/CSeq.*\r\n/, ""),
  "a wrong CSeq": rewrite(/CSeq: \d+/, "Cseq:0"),
  "no reason phrase": rewrite("200 OK", "200"),
  "a header with no colon": rewrite("CSeq", "Camera v1\r\nCSeq"),
  "no Content-Length": rewrite(/Content-Length.*\r\n/, ""),
  "no Content-Base": rewrite(/Content-Base.*\r\n/, ""),
  "a Content-Base with no scheme": rewrite("Content-Base: rtsp://", "Content-Base: "),
  "no Session": rewrite(/Session.*\r\n/, ""),
  "no Transport": rewrite(/Transport.*\r\n/, ""),
  "other channels than it uses": rewrite("interleaved=0-1", "interleaved=2-3"),
  "no control": rewrite(/a=control.*\r\n/, ""),
  "a control with its private address": rewrite("control:video", "control:rtsp://192.0.2.1/stream/video"),
  "an indented, lower-case description": rewrite(/a=rtpmap.*/, "  a=rtpmap:96 h264"),
  "another payload type than it sends": rewrite(/(AVP |rtpmap:|fmtp:)96/g, "$198"),
  "false parameter sets": rewrite(/sets=.*/, "sets=6QAA,AAAAAQ=="),
  "sound and metadata first": rewrite(
    "m=video",
    "m=audio 0 RTP/AVP 8\r\na=control:a\r\nm=application 0 RTP/AVP 107\r\na=rtpmap:107 vnd.onvif.metadata/90000\r\n$&",
  ),
  "stray bytes between packets": { bytes: (chunk) => Buffer.concat([chunk, Buffer.from("\0\r\n$ X\0")]) },
  "requests of its own": {
    bytes: (chunk) => Buffer.concat([chunk, Buffer.from("OPTIONS * RTSP/1.0\r\nCSeq: 9\r\n\r\n")]),
  },
  "no OPTIONS": refuse(/^OPTIONS/, "501 Not Implemented"),
  "no TCP": refuse(/AVP\/TCP/, "461 Unsupported Transport"),
  "no aggregate control": refuse(/^PLAY \S+\/ /, "460 Only Aggregate Operation Allowed"),
};

test("servers that bend the protocol play all the same", async () => {
  const { url } = await simulate();
  const cameras = {};
  for (const [name, quirk] of Object.entries(QUIRKS)) cameras[name] = play({ url: await bent(url, quirk) });
  cameras["a redirect"] = play({ url: await bent(url, refuse(/^DESCRIBE/, `302 Moved\r\nLocation: ${url}`)) });
  cameras["the query last"] = play({
    url: `${await bent(url, refuse(/^SETUP \S+=1\/video/, "404 Not Found"))}?channel=1`,
  });
  cameras["no UDP"] = play({
    url: await bent(url, refuse(/client_port/, "461 Unsupported Transport")),
    transport: "udp",
  });
  for (const parameterSets of ["sdp", "stream"])
    cameras[parameterSets] = play({ url: (await simulate({ parameterSets })).url });
  await expectAllToPlay(cameras);
});

test("keep-alives follow the session's time-out, and change method when one is refused", async () => {
  const methods = [];
  const url = await bent((await simulate()).url, {
    ...rewrite("timeout=60", "timeout=3"),
    intercept(request) {
      if (request.includes("Session: 1\r\n")) methods.push(request.split(" ")[0]);
      return refuse(/^GET_PARAMETER/, "454 Session Not Found").intercept(request);
    },
  });
  const played = play({ url });
  await expect.poll(() => methods.slice(0, 3)).toEqual(["PLAY", "GET_PARAMETER", "OPTIONS"]);
  await expectAllToPlay({ played });
});

test("each way of failing names its cause, and never the password", async () => {
  const { url } = await simulate();
  const locked = await simulate({ login: { scheme: "digest", ...credentials } });
  const answering = async (bytes) =>
    `rtsp://${await serve((socket) => socket.once("data", () => socket.end(bytes)))}/hunter2`;
  const flood = await simulate({ alterPackets: (packets) => new Array(2000).fill(packets[0].subarray(0, 40)) });
  const cases: [object, RegExp][] = [
    [{ url: locked.url.replace("//", "//admin:hunter2@") }, /refused the user name/],
    [{ url: locked.url }, /wants a user name/],
    [{ url: url.replace("stream", "hunter2") }, /no stream at that path/],
    [{ url: `rtsp://127.0.0.1:${await freePort()}/?password=hunter2` }, /refused the connection/],
    [
      { url: await bent(url, refuse(/^DESCRIBE/, "401 No\r\nWWW-Authenticate: NTLM")), ...credentials },
      /lacks \(NTLM\)/,
    ],
    [{ url: await bent(url, refuse(/^DESCRIBE/, "403 Forbidden")) }, /forbids access/],
    [{ url: await bent(url, refuse(/^SETUP/, "453 Not Enough Bandwidth")) }, /no stream to spare/],
    [{ url: await bent(url, refuse(/^SETUP/, "461 Unsupported Transport")) }, /does not support that transport/],
    [{ url: await bent(url, rewrite("m=video", "m=audio")) }, /no video in it/],
    [{ url: await answering("HTTP/1.1 400 Bad Request\r\n\r\n") }, /speaks HTTP/],
    [{ url: await answering("SSH-2.0-dropbear\r\n") }, /not RTSP/],
    [{ url: await answering(Buffer.alloc(2 ** 20, "A")) }, /neither RTSP nor RTP/],
    [{ url: await answering("RTSP/1.0 200 OK\r\nContent-Length: 99999999\r\n\r\n") }, /over 64 kB/],
    [{ url: (await answering(randomBytes(99).fill(65, 0, 9))).replace("rtsp:", "rtsps:") }, /does not speak TLS/],
    [{ url: flood.url }, /sends more than/],
  ];
  const playing = cases.map(([config, cause]) => ({ played: play(config), cause }));
  for (const { played, cause } of playing) {
    await expect.poll(() => played.fault, { message: String(cause) }).toBeDefined();
    expect(played.fault).toMatch(cause);
    expect(played.fault).not.toContain("hunter2");
  }
});
