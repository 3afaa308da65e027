import type { Login } from "./login.ts";
import type { Scene } from "./scene/scene.ts";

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
