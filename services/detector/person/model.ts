import { type ChildProcess, fork } from "node:child_process";
import { messageOf, UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { ModelReply } from "./model-process.ts";
import type { ModelInput } from "./network.ts";
import type { Detection } from "./ssd.ts";

const DEFAULTS = {
  /** The process ends after this long without a question. */
  idleMs: 30_000,
  /** A process that takes this long over one crop, its start included, has hung. */
  answerMs: 30_000,
  /** After a failure, questions are refused for this long, so that a broken model is not restarted for each. */
  retryMs: 10_000,
  entry: new URL(import.meta.url.endsWith(".ts") ? "./model-process.ts" : "./model-process.js", import.meta.url),
};

type Question = { crop: ModelInput; resolve: (people: Detection[]) => void; reject: (error: Error) => void };

/**
 * The person model, shared by all cameras of a process. It runs in a child process, which starts with the first question
 * and ends when idle, since only that gives its memory back. Cameras are served round-robin, one crop at a time.
 */
export class PersonModel {
  readonly #options: typeof DEFAULTS;
  /** The cameras that wait, in the order of their turns. */
  readonly #queues = new Map<unknown, Question[]>();
  #child: ChildProcess | undefined;
  #current: Question | undefined;
  #timer: NodeJS.Timeout | undefined;
  #failure: { error: Error; untilMs: number } | undefined;

  constructor(options: Partial<typeof DEFAULTS> = {}) {
    this.#options = { ...DEFAULTS, ...options };
  }

  get pid(): number | undefined {
    return this.#child?.pid;
  }

  /** `camera` is any value that tells one camera from the others. Rejects with a UserError if the model fails. */
  detect(camera: unknown, crop: ModelInput): Promise<Detection[]> {
    if (this.#failure && monotonicMs() < this.#failure.untilMs) return Promise.reject(this.#failure.error);
    return new Promise((resolve, reject) => {
      this.#queues.set(camera, [...(this.#queues.get(camera) ?? []), { crop, resolve, reject }]);
      if (!this.#current) this.#askNext();
    });
  }

  /** Ends the process, and rejects the questions that wait. */
  close(error: Error = new UserError("The person model has been stopped.", "unavailable")): void {
    clearTimeout(this.#timer);
    this.#child?.kill("SIGKILL");
    for (const question of [this.#current, ...[...this.#queues.values()].flat()]) question?.reject(error);
    this.#queues.clear();
    [this.#child, this.#current] = [undefined, undefined];
  }

  #askNext(): void {
    clearTimeout(this.#timer);
    const [[camera, [question, ...later]] = [undefined, []]] = this.#queues;
    this.#queues.delete(camera);
    if (later.length > 0) this.#queues.set(camera, later);
    this.#current = question;
    const { idleMs, answerMs } = this.#options;
    if (!question) {
      this.#timer = setTimeout(() => this.close(), idleMs);
      return;
    }
    this.#timer = setTimeout(() => this.#fail(`no answer in ${answerMs / 1000} s`), answerMs);
    try {
      this.#child ??= this.#start();
      // The pixels are copied, or the whole buffer that they are a view of would be sent.
      const { width, height, isColour, window, pixels } = question.crop;
      this.#child.send({ width, height, isColour, window, pixels: new Uint8Array(pixels) });
    } catch (error) {
      this.#fail(messageOf(error));
    }
  }

  #start(): ChildProcess {
    const { entry } = this.#options;
    const execArgv = entry.pathname.endsWith(".ts")
      ? ["--conditions=vigia-source", "--import", import.meta.resolve?.("tsx") ?? "tsx"]
      : [];
    // LiteRT prints notes about accelerators, which would corrupt the log and `vigia detect --json`.
    const child = fork(entry, { execArgv, serialization: "advanced", stdio: ["ignore", "ignore", "ignore", "ipc"] });
    const fail = (cause: string): void => {
      if (child === this.#child) this.#fail(cause);
    };
    child.on("error", (error) => fail(messageOf(error)));
    child.on("exit", (code, signal) => {
      if (child !== this.#child || this.#current) fail(`its process ended with ${signal ?? `status ${code}`}`);
      else this.close();
    });
    child.on("message", (reply: ModelReply) => {
      if ("failure" in reply) fail(reply.failure);
      else if (child === this.#child) {
        this.#current?.resolve(reply.people);
        this.#askNext();
      }
    });
    return child;
  }

  #fail(cause: string): void {
    const error = new UserError(
      `The person model failed: ${cause}. Check that 300 MB of memory are free, and reinstall Vigia if it goes on.`,
      "unavailable",
    );
    this.#failure = { error, untilMs: monotonicMs() + this.#options.retryMs };
    this.close(error);
  }
}
