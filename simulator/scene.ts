import type { GreyPicture } from "#lib/media/picture";

/** What a simulated camera films. `atMs` counts from the scene's start; each call returns a fresh picture. */
export type Scene = { render(atMs: number): GreyPicture };
