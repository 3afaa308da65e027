import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { expect, test } from "vitest";
import { encodeJpeg } from "#lib/media/encode";
import { startCameraSite } from "#testing/camera-site";
import { roomPicture } from "#testing/pictures";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { bytesOf, serveBytes, snapshotOf } from "./camera.fixture.ts";
import { partFor } from "./simulator/quirks.ts";

const jpeg = encodeJpeg(roomPicture(64, 48));
const OK = "HTTP/1.1 200 OK\r\n";
const LENGTH = `Content-Length: ${jpeg.length}\r\n`;
const MULTIPART = "Content-Type: multipart/x-mixed-replace; boundary=frame\r\n";
const login = { username: "admin", password: "secret" };

/** Leaves the connection open, which is the harder case. */
const snapshot =
  (...parts) =>
  (socket) =>
    socket.write(bytesOf(...parts));

const stream =
  (head, part = partFor(jpeg, [])) =>
  (socket) => {
    socket.write(bytesOf(head));
    const timer = setInterval(() => socket.write(part), 200);
    socket.on("close", () => clearInterval(timer));
  };

/** Checks an MD5 Digest. `nonceFor` names the only nonce that a request may use. */
const digest =
  (challenge, nonceFor = (..._request) => "n") =>
  (socket, request) => {
    const md5 = (...parts) => createHash("md5").update(parts.join(":")).digest("hex");
    const field = (name) => new RegExp(`[ ,]${name}="?([^",\\r]*)`).exec(request)?.[1];
    const nonce = nonceFor(socket, request);
    const expected = md5(md5("admin:IP Camera:secret"), nonce, field("nc"), field("cnonce"), "auth", md5("GET:/"));
    const refusal = `HTTP/1.1 401 No\r\nSet-Cookie: id=7; Path=/\r\nWWW-Authenticate: ${challenge(nonce)}\r\nContent-Length: 2\r\n\r\nno`;
    socket.write(field("response") === expected ? snapshotOf(jpeg) : refusal);
  };
const usual = (nonce) => `Digest realm="IP Camera", qop="auth", nonce="${nonce}"`;

async function serveTls() {
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(scratchFolder(), name));
  const flags = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=camera".split(" ");
  execFileSync("openssl", [...flags, "-keyout", key, "-out", cert], { stdio: "ignore" });
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (_, response) =>
    response.end(jpeg),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close().closeAllConnections());
  return `https://127.0.0.1:${server.address().port}/`;
}

async function siteOf(answers, more = {}) {
  const wirings = { ...more };
  for (const [id, answer] of Object.entries(answers)) wirings[id] = { url: await serveBytes(answer) };
  for (const id in wirings) wirings[id] = { driver: "mjpeg", freezeSeconds: 0, ...login, ...wirings[id] };
  return startCameraSite(wirings);
}

test("a camera whose server violates HTTP gives every picture whole", async () => {
  const answers = {
    lineWithNoColon: snapshot(OK, "Tue, 12 Jun 2012\r\n", LENGTH, "\r\n", jpeg),
    oddNames: snapshot(
      OK,
      "Content Type : image/jpeg\r\n: x\r\nServer: a\x01\0\xe9\r\n folded\r\n",
      LENGTH,
      "\r\n",
      jpeg,
    ),
    twoStatusLines: snapshot(OK, OK, LENGTH, "\r\n", jpeg),
    doubledReturns: snapshot("HTTP/1.1 200 OK\r\r\nServer: a\r\r\n\r\r\n", jpeg),
    leadingBlankLines: snapshot("\r\n\r\n", OK, LENGTH, "\r\n", jpeg),
    lowerCase: snapshot("http/1.1  200\n", LENGTH, "\n", jpeg),
    interim: snapshot("HTTP/1.1 100 Continue\r\n\r\n", OK, LENGTH, "\r\n", jpeg),
    partial: snapshot("HTTP/1.1 206 Partial Content\r\n", LENGTH, "\r\n", jpeg),
    longHead: snapshot(OK, `X-Info: ${"a".repeat(40_000)}\r\n`, LENGTH, "\r\n", jpeg),
    noEmptyLine: snapshot(OK, LENGTH, jpeg),
    noHead: snapshot(jpeg),
    noLength: snapshot(OK, "\r\n", jpeg),
    sameLengthTwice: snapshot(OK, LENGTH, LENGTH, "\r\n", jpeg),
    twoLengths: snapshot(OK, "Content-Length: 5\r\n", LENGTH, "\r\n", jpeg),
    shortLength: snapshot(OK, "Content-Length: 100\r\n\r\n", jpeg),
    longLength: snapshot(OK, "Content-Length: 99999\r\n\r\n", jpeg),
    negativeLength: snapshot(OK, "Content-Length: -1\r\n\r\n", jpeg),
    bytesAfterBody: snapshot(OK, LENGTH, "\r\n", jpeg, "\r\n\0junk"),
    lengthAndChunks: snapshot(
      OK,
      LENGTH,
      `Transfer-Encoding: chunked\r\n\r\n${jpeg.length.toString(16)} \n`,
      jpeg,
      "\n0\n\n",
    ),
    chunksNeverSent: snapshot(OK, "Transfer-Encoding: chunked\r\n\r\n", jpeg),
    readsOneRequest: (socket, _, earlier) => earlier === 0 && socket.write(snapshotOf(jpeg)),
    needsAccept: (socket, request) =>
      socket.end(/^Accept:/m.test(request) ? snapshotOf(jpeg) : "HTTP/1.1 406 No\r\n\r\n"),
    icy: stream(`ICY 200 OK\r\n${MULTIPART}\r\n`),
    streamOfLengthZero: stream(`${OK}${MULTIPART}Content-Length: 0\r\n\r\n`),
    streamWithNoHead: stream(""),
    streamWithNoParts: stream(`${OK}Content-Type: image/jpeg\r\n\r\n`, jpeg),
    streamWithNoEmptyLine: stream(OK + MULTIPART),
    unendedRedirect: (socket, request) =>
      socket.end(request.startsWith("GET /a%20b ") ? snapshotOf(jpeg) : "HTTP/1.0 302 Found\nlocation:a b\n"),
    unquotedDigest: digest((nonce) => `Digest realm=IP Camera, qop=auth,auth-int, nonce=${nonce}`),
    foldedDigest: digest((nonce) => usual(nonce).replaceAll(", ", ",\r\n\t")),
    digestThatItCannotCheck: digest(
      (nonce) => `${usual(nonce)}, algorithm=SHA-256\r\nWWW-Authenticate: ${usual(nonce)}`,
    ),
    nonceOfTheConnection: digest(usual, (socket) => String(socket.remotePort)),
    digestWithCookie: (socket, request) =>
      digest(usual)(socket, /^Cookie: id=7\r/m.test(request) ? request : "GET / HTTP/1.1"),
  };
  const { cameras } = await siteOf(answers, { https: { url: await serveTls(), verifyCertificate: false } });
  for (const [id, { frames, dropped }] of Object.entries(cameras)) {
    await expect.poll(() => frames.length, { message: id }).toBeGreaterThan(4);
    expect(
      frames.every(({ data }) => jpeg.equals(data)),
      id,
    ).toBe(true);
    expect(await dropped("cut"), id).toBe(0);
  }
});

test("the video loss gives the reason that is known, and no guess", async () => {
  const answering = (text) => (socket) => socket.end(text);
  const enormous = Buffer.from(jpeg.toString("latin1").replace(/(\xff\xc0...)..../s, "$1\x20\0\x20\0"), "latin1");
  const cases = {
    busy: [answering("HTTP/1.1 503 Busy\r\n\r\n"), /HTTP 503: it is busy/],
    forbidden: [answering("HTTP/1.1 403 Forbidden\r\n\r\n"), /forbids access/],
    ntlm: [answering("HTTP/1.1 401 No\r\nWWW-Authenticate: NTLM\r\n\r\n"), /lacks \(NTLM\)/],
    sha1: [
      answering(`HTTP/1.1 401 No\r\nWWW-Authenticate: ${usual("n")}, algorithm=SHA-1\r\n\r\n`),
      /Digest with SHA-1/,
    ],
    rtsp: [answering("RTSP/1.0 400 Bad Request\r\n\r\n"), /but RTSP/],
    empty: [answering(`${OK}Content-Length: 0\r\n\r\n`), /an empty answer/],
    mute: [() => {}, /does not answer in time/],
    noJpegs: [stream(`${OK}${MULTIPART}\r\n`, "--frame\r\nContent-Type: image/png\r\n\r\nPNG\r\n"), /no JPEG in it/],
    enormous: [stream(`${OK}${MULTIPART}\r\n`, partFor(enormous, [])), /8192x8192/],
    cut: [stream(`${OK}${MULTIPART}\r\n`, partFor(jpeg.subarray(0, -100), [])), /cut short/],
    untrusted: [undefined, /certificate that is not trusted/],
  };
  const answers = Object.entries(cases).flatMap(([id, [answer]]) => (answer ? [[id, answer]] : []));
  const { conditions } = await siteOf(Object.fromEntries(answers), { untrusted: { url: await serveTls() } });
  for (const [id, [, reason]] of Object.entries(cases)) {
    const text = () => conditions.find(({ camera }) => camera === id)?.text;
    await expect.poll(text, { message: id }).toBeDefined();
    expect(text()).toMatch(reason);
    expect(text()).not.toMatch(/cable|power|refused the user name/);
  }
});
