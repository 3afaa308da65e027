import fc from "fast-check";
import { expect, test } from "vitest";
import { digestSigner, parseChallenges, signersFor } from "./authentication.ts";

const mufasa = { username: "Mufasa", password: "Circle of Life" };
const sign = (header, credentials = mufasa) => signersFor(parseChallenges(header), credentials)[0]?.("/");

test("Basic, by the example of RFC 7617", () => {
  const aladdin = { username: "Aladdin", password: "open sesame" };
  expect(sign('Basic realm="WallyWorld"', aladdin)).toBe("Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==");
});

test.each([
  ["MD5", "8ca523f5e9506fed4657c9700eebdbec"],
  ["SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1"],
])("Digest with %s, by the example of RFC 7616", (algorithm, response) => {
  const [challenge] = parseChallenges(
    `Digest realm="http-auth@example.org", qop="auth, auth-int", algorithm=${algorithm}, nonce="7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", opaque="FQhe"`,
  );
  const signer = digestSigner(challenge, mufasa, "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ");
  expect(Object.fromEntries(parseChallenges(signer("/dir/index.html"))[0].parameters)).toMatchObject({
    response,
    opaque: "FQhe",
    qop: "auth",
    nc: "00000001",
  });
  expect(signer("/dir/index.html")).toContain("nc=00000002");
});

test("Digest is preferred, and an unknown scheme gets no password", () => {
  expect(sign('Basic realm="a, b", Digest realm="a, b", nonce="n"')).toMatch(/^Digest .*realm="a, b"/);
  expect(sign("NTLM")).toBeUndefined();
  expect(sign('Digest realm="r", nonce="n", algorithm=ROT13')).toBeUndefined();
});

test.each([
  "Digest realm=IP Camera, nonce=abc==, qop=auth,auth-int, algorithm=MD5",
  'digest qop="auth-int auth" realm="IP Camera" nonce="abc==" algorithm="md5"',
  'Digest Realm = "IP Camera",domain="/",qop=auth-int,auth,nonce="abc==",algorithm="",stale=FALSE,',
  'Negotiate, Digest realm="IP Camera"; qop="auth"; algorithm=SHA256; nonce="abc==',
])("an odd challenge is understood: %s", (header) => {
  expect(sign(header)).toMatch(/^Digest .*realm="IP Camera", nonce="abc==".* qop=auth,/);
});

test("any realm and nonce go back as they came", () => {
  const quoted = (text) => `"${text.replace(/["\\]/g, "\\$&")}"`;
  fc.assert(
    fc.property(fc.string(), fc.string(), (realm, nonce) => {
      const [{ parameters }] = parseChallenges(sign(`Digest realm=${quoted(realm)}, nonce=${quoted(nonce)}`));
      expect([parameters.get("realm"), parameters.get("nonce")]).toEqual([realm, nonce]);
    }),
  );
});
