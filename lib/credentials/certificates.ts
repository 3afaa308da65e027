// The fleet's private certificate authority (CA), and the hub's TLS certificate. Both keys derive from the fleet
// secret.
import "reflect-metadata";
import { createECDH, createHash, createPrivateKey, webcrypto } from "node:crypto";
import { isIP } from "node:net";
import * as x509 from "@peculiar/x509";
import { deriveBytes } from "./secret.ts";

const ALGORITHM = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
const AUTHORITY_NAME = "CN=Vigia fleet";
// Certificates are valid at any time: a site with a flat clock battery boots in 1970, and must still send its alarms.
const UNLIMITED_VALIDITY = { notBefore: new Date("1960-01-01T00:00:00Z"), notAfter: new Date("9999-12-31T23:59:59Z") };

/** The CA certificate, which is all that a site trusts. Every copy has the same key and name, so any one will do. */
export async function authorityCertificate(secret: string): Promise<string> {
  const { keys } = await deriveKeys(secret, "TLS authority");
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    ...UNLIMITED_VALIDITY,
    serialNumber: "01",
    name: AUTHORITY_NAME,
    keys,
    signingAlgorithm: ALGORITHM,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign, true),
    ],
  });
  return `${certificate.toString("pem")}\n`;
}

/** It is issued again at each start, so that the centre's names can change with no visit to a site. */
export async function hubCertificate(secret: string, hosts: string[]): Promise<{ certificate: string; key: string }> {
  const [authority, hub] = await Promise.all([deriveKeys(secret, "TLS authority"), deriveKeys(secret, "TLS hub")]);
  const { serverAuth, clientAuth } = x509.ExtendedKeyUsage;
  const certificate = await x509.X509CertificateGenerator.create({
    ...UNLIMITED_VALIDITY,
    serialNumber: `01${createHash("sha256").update(hosts.join()).digest("hex").slice(0, 16)}`,
    subject: "CN=Vigia centre",
    issuer: AUTHORITY_NAME,
    publicKey: hub.keys.publicKey,
    signingKey: authority.keys.privateKey,
    signingAlgorithm: ALGORITHM,
    extensions: [
      new x509.SubjectAlternativeNameExtension(
        hosts.map((value): x509.JsonGeneralName => ({ type: isIP(value) ? "ip" : "dns", value })),
      ),
      // The servers of a cluster are one another's clients.
      new x509.ExtendedKeyUsageExtension([serverAuth, clientAuth]),
    ],
  });
  return { certificate: `${certificate.toString("pem")}\n`, key: hub.pem };
}

async function deriveKeys(secret: string, purpose: string): Promise<{ keys: webcrypto.CryptoKeyPair; pem: string }> {
  const scalar = deriveBytes(secret, purpose);
  const curve = createECDH("prime256v1");
  curve.setPrivateKey(scalar);
  const point = curve.getPublicKey();
  const [x, y] = [point.toString("base64url", 1, 33), point.toString("base64url", 33)];
  const publicPart = { kty: "EC", crv: "P-256", x, y };
  const key = { ...publicPart, d: scalar.toString("base64url") };
  return {
    keys: {
      publicKey: await webcrypto.subtle.importKey("jwk", publicPart, ALGORITHM, true, ["verify"]),
      privateKey: await webcrypto.subtle.importKey("jwk", key, ALGORITHM, false, ["sign"]),
    },
    pem: createPrivateKey({ key, format: "jwk" }).export({ type: "pkcs8", format: "pem" }).toString(),
  };
}
