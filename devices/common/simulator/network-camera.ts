import { createHash, randomUUID } from "node:crypto";
import type { Scene } from "#simulator/scene";

export type Login = {
  scheme: "basic" | "digest";
  username: string;
  password: string;
  /** The Digests to offer, in this order. MD5 unless given. */
  algorithms?: ("MD5" | "SHA-256")[];
};

/** HTTP and RTSP sign in alike. */
type SignedRequest = { method?: string; url?: string; headers: { authorization?: string } };

const REALM = "camera";

/** Returns a check that gives the challenge for a request that must sign in, and nothing for one that has. */
export function createAuthenticator({
  scheme,
  username,
  password,
  algorithms = ["MD5"],
}: Login): (request: SignedRequest) => string | undefined {
  const nonce = randomUUID();
  return ({ headers: { authorization = "" }, method, url }) => {
    if (scheme === "basic") {
      return authorization === `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`
        ? undefined
        : `Basic realm="${REALM}"`;
    }
    const field = (name: string): string | undefined => new RegExp(`\\b${name}="?([^",]*)`).exec(authorization)?.[1];
    const isSignedWith = (algorithm: string): boolean => {
      const hash = (...parts: (string | undefined)[]): string =>
        createHash(algorithm.replace("-", "")).update(parts.join(":")).digest("hex");
      const secret = hash(username, REALM, password);
      return field("response") === hash(secret, nonce, field("nc"), field("cnonce"), "auth", hash(method, url));
    };
    if (algorithms.some(isSignedWith)) return undefined;
    const challenge = `Digest realm="${REALM}", qop="auth", nonce="${nonce}"`;
    return algorithms.map((name) => (name === "MD5" ? challenge : `${challenge}, algorithm=${name}`)).join(", ");
  };
}

export type NetworkCameraOptions = {
  /** Its time begins when the camera is started. */
  scene: Scene;
  /** 5 unless given. */
  fps?: number;
  /** host:port; a free port on loopback unless given. */
  listen?: string;
  isColour?: boolean;
  login?: Login;
};

export type NetworkCamera = {
  url: string;
  /** While frozen, it takes and keeps connections but sends no video. */
  setFrozen(isFrozen: boolean): void;
  stop(): Promise<void>;
};
