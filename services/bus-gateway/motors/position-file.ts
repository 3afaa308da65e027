import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Logger } from "pino";
import { z } from "zod";
import type { MotorPosition } from "#devices/motor";
import { messageOf, systemCodeOf } from "#lib/platform/errors";
import { replaceFile } from "#lib/platform/files";

const storedPosition = z.object({
  version: z.literal(1),
  degrees: z.number().min(-720).max(720),
  tiltMs: z.number().optional(),
  zoomMs: z.number().optional(),
  turning: z
    .object({
      axis: z.enum(["pan", "tilt", "zoom"]).optional(),
      direction: z.literal([-1, 1]),
      sinceUtcMs: z.number(),
      timeoutMs: z.number().optional(),
    })
    .optional(),
});

/** Stores a motor's position on disk, since no supported motor has position feedback. */
export class PositionFile {
  readonly atStart: MotorPosition;
  readonly #path: string;
  readonly #log: Logger;
  #unwritten: MotorPosition | undefined;
  #written = Promise.resolve();
  #isFailing = false;

  static async open(dataFolder: string, camera: string, log: Logger): Promise<PositionFile> {
    const path = join(dataFolder, "motors", `${camera}.json`);
    try {
      return new PositionFile(path, storedPosition.parse(JSON.parse(await readFile(path, "utf8"))), log);
    } catch (error) {
      if (systemCodeOf(error) !== "ENOENT") log.warn(`Cannot read ${path}, so home is where the camera points now.`);
      return new PositionFile(path, { degrees: 0 }, log);
    }
  }

  private constructor(path: string, atStart: MotorPosition, log: Logger) {
    this.#path = path;
    this.atStart = atStart;
    this.#log = log;
  }

  /** Resolves once all that was saved so far is on disk, or has failed to get there. */
  get written(): Promise<void> {
    return this.#written;
  }

  /** Does not wait, so that a slow disk never delays a Stop. Of several that queue up, only the newest is written. */
  save(position: MotorPosition): void {
    if (!this.#unwritten) this.#written = this.#written.then(() => this.#write());
    this.#unwritten = position;
  }

  async #write(): Promise<void> {
    const text = JSON.stringify({ version: 1, ...this.#unwritten });
    this.#unwritten = undefined;
    try {
      await replaceFile(this.#path, text);
      this.#isFailing = false;
    } catch (error) {
      if (!this.#isFailing)
        this.#log.warn(`Cannot save the motor's position; a crash would lose it: ${messageOf(error)}`);
      this.#isFailing = true;
    }
  }
}
