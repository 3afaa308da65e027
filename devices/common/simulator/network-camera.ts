import { createHash, randomUUID } from "node:crypto";
import type { Scene } from "#simulator/scene";

export type Login = { scheme: "basic" | "digest"; username: string; password: string };

/** HTTP and RTSP sign in alike. */
type SignedRequest = { method?: string; url?: string; headers: { authorization?: string } };

const REALM = "camera";

const md5 = (...parts: (string | undefined)[]): string => createHash("md5").update(parts.join(":")).digest("hex");

/** Returns a check that gives the challenge for a request that must sign in, and nothing for one that has. */
export function createAuthenticator({
  scheme,
  username,
  password,
}: Login): (request: SignedRequest) => string | undefined {
  const nonce = randomUUID();
  return ({ headers: { authorization = "" }, method, url }) => {
    if (scheme === "basic") {
      return authorization === `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`
        ? undefined
        : `Basic realm="${REALM}"`;
    }
    const field = (name: string): string | undefined => new RegExp(`\\b${name}="?([^",]*)`).exec(authorization)?.[1];
    const expected = md5(md5(username, REALM, password), nonce, field("nc"), field("cnonce"), "auth", md5(method, url));
    return field("response") === expected ? undefined : `Digest realm="${REALM}", qop="auth", nonce="${nonce}"`;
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
