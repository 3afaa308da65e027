import { describe, expect, test } from "vitest";
import { freePort } from "#testing/ports";
import { clientFor, loginBy, PASSWORD, PROFILES, rawServer, simulateServices } from "./onvif.fixture.ts";
import { chooseProfiles, readProfiles, readStreamUrl } from "./profiles.ts";
import { SERVICES } from "./soap.ts";

async function streamsOf(client) {
  await client.connect();
  const { main, small } = chooseProfiles(await readProfiles(client), {}, client.host);
  return [(await readStreamUrl(client, main)).href, (await readStreamUrl(client, small)).href];
}

const STREAMS = PROFILES.map(({ url }) => url);

test.each([
  ["WS-Security", {}],
  ["Digest", { login: loginBy("digest") }],
  ["both at once", { login: loginBy("both") }],
  ["no password", { login: undefined }],
  ["Media alone", { media: "1" }],
  ["Media2 alone", { media: "2" }],
  ["no GetServices", { lacks: ["GetServices"] }],
  ["a clock ten years behind", { clockOffsetSeconds: -315_360_000 }],
  ["a wrong clock that it will not tell", { clockOffsetSeconds: 10_800, lacks: ["GetSystemDateAndTime"] }],
  ["addresses of its own network", { reportedAddress: "127.0.0.9:1" }],
  ["its own port, though another is forwarded to it", { reportedAddress: "127.0.0.1:1" }],
])("an address and a password are enough for a camera with %s", async (_, options) => {
  const { url } = await simulateServices(options);
  expect(await streamsOf(clientFor({ url: new URL(url).origin, password: PASSWORD }))).toEqual(STREAMS);
});

test.each(["ws-security", "digest", "both"])(
  "with %s, a camera's clock and nonce may change between calls",
  async (scheme) => {
    const { config, habits } = await simulateServices({ login: loginBy(scheme) });
    const client = clientFor(config);
    await client.connect();
    Object.assign(habits, { clockOffsetSeconds: 3600, login: loginBy(scheme) });
    expect(await readProfiles(client)).toHaveLength(2);
  },
);

test.each(["ws-security", "digest", "both"])(
  "with %s, a wrong password is named, and works once it is right",
  async (scheme) => {
    const { config, habits } = await simulateServices({ login: loginBy(scheme, "other") });
    const client = clientFor(config);
    await expect(client.connect()).rejects.toThrow("refused the user name or password");
    await expect(clientFor({ url: config.url }).connect()).rejects.toThrow('wants a password. Set "username"');
    habits.login = loginBy(scheme);
    expect(await streamsOf(client)).toEqual(STREAMS);
  },
);

test("a service keeps a port of its own, but never another host", async () => {
  const { config } = await simulateServices();
  const client = clientFor(config);
  await client.connect();
  expect(client.reachable("http://127.0.0.1:1025/events?a=1").href).toBe("http://127.0.0.1:1025/events?a=1");
  expect(client.reachable("http://127.0.0.9:1025//events").href).toBe(`${new URL(config.url).origin}//events`);
});

describe("a fault names its cause", () => {
  const ok = (body) => (socket) => socket.end(`HTTP/1.1 200 OK\r\n\r\n${body}`);
  test.each([
    [ok("<!DOCTYPE html><html></html>"), "not ONVIF: it has a DOCTYPE, as a web page does"],
    [ok("<Envelope><Body>"), "not ONVIF: it is cut short"],
    [ok("<a>".repeat(100)), "nested more than 32 deep"],
    [ok("x".repeat(2 ** 20 + 1)), "more than 1 MB"],
    [ok("<Envelope><Body/></Envelope>"), "has no ONVIF media service"],
    [(socket) => socket.end("HTTP/1.1 404 Not Found\r\n\r\n"), "HTTP 404. Check that ONVIF is turned on"],
    [(socket) => socket.end("SSH-2.0-dropbear\r\n"), "does not speak HTTP"],
    [(socket) => socket.end("HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n<a"), "closed the connection"],
    [
      (socket) => socket.end("HTTP/1.1 101 Switching\r\nUpgrade: x\r\nConnection: upgrade\r\n\r\n"),
      "cannot be reached",
    ],
  ])("%#: %s", async (answer, cause) => {
    await expect(streamsOf(clientFor({ url: await rawServer(answer) }))).rejects.toThrow(cause);
  });

  test("a closed port", async () => {
    await expect(clientFor({ url: `http://127.0.0.1:${await freePort()}` }).connect()).rejects.toThrow(
      "refused the connection",
    );
  });

  test("a reply that never ends", async () => {
    const client = clientFor({ url: await rawServer((socket) => socket.write("HTTP/1.1 200 OK\r\n\r\n<a>")) });
    const request = { url: client.url, namespace: SERVICES.device, operation: "GetServices", timeoutMs: 200 };
    await expect(client.send(request)).rejects.toThrow("gave no answer in 0.2 s");
  });

  test("a SOAP fault", async () => {
    const { config } = await simulateServices({ lacks: ["GetStreamUri"] });
    await expect(streamsOf(clientFor(config))).rejects.toThrow("refused GetStreamUri (ActionNotSupported: Optional");
  });
});

describe("the choice of profiles", () => {
  const profilesOf = (texts) =>
    texts.map((text) => {
      const [token, encoding, width, source = "a"] = text.split(" ");
      return { token, name: `name-${token}`, encoding, width: Number(width), height: width / 2, source };
    });

  test.each([
    [["s H264 640", "m H265 1920", "t H264 1280"], {}, "m s"],
    [["m H264 1920", "s H264 640", "tiny H264 176"], {}, "m s"],
    [["m H264 1920", "tiny H264 176"], {}, "m tiny"],
    [["j JPEG 2560", "m H264 1920", "k JPEG 640"], {}, "m"],
    [["j JPEG 1280", "k JPEG 640"], {}, "j"],
    [["m H264 1920", "same H264 1920"], {}, "m"],
    [["m H264 1280", "other H264 1920 b", "others H264 640 b"], {}, "m"],
    [["m H264 1280", "other H264 1920 b", "others H264 640 b"], { profile: "name-other" }, "other others"],
    [["m H264 1920", "s H264 640"], { detectProfile: "m" }, "m"],
  ])("among %j with %j is %s", (texts, wanted, chosen) => {
    const { main, small } = chooseProfiles(profilesOf(texts), wanted, "cam");
    expect([main.token, small?.token].join(" ").trim()).toBe(chosen);
  });

  test("lists them when the one that is named does not exist", () => {
    expect(() => chooseProfiles(profilesOf(["m H264 1920"]), { profile: "x" }, "cam")).toThrow(
      'has no profile "x". Set "profile" to one of "name-m" (H264, 1920x960).',
    );
  });
});
