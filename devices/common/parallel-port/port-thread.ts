import { isDeepStrictEqual } from "node:util";
import { Worker } from "node:worker_threads";
import type { SiteDevices } from "#lib/contracts/config/devices";
import { messageOf, UserError } from "#lib/platform/errors";
import { type PortLocation, portOfStepper } from "./config.ts";
import type { PortJobs, PortOptions } from "./jobs.ts";
import type { PortReply, PortRequest } from "./worker.ts";

export type SharedPort = { use: PortThread["use"]; release(): Promise<void> };

const inUse = new Map<string, { thread: PortThread; users: number }>();

/** A QuickCam and the stepper on its port get the same thread, which ends when the last of them lets go. */
export function sharePort({ cameras }: SiteDevices, place: PortLocation): SharedPort {
  const key = JSON.stringify([place.device, place.base]);
  const hasMotor = Object.values(cameras).some(
    (camera) => camera.pan?.driver === "stepper" && isDeepStrictEqual(portOfStepper(camera, camera.pan), place),
  );
  const shared = inUse.get(key) ?? { thread: new PortThread({ ...place, hasMotor }), users: 0 };
  inUse.set(key, shared);
  shared.users++;
  return {
    use: (work) => shared.thread.use(work),
    async release() {
      if (--shared.users > 0) return;
      inUse.delete(key);
      await shared.thread.close();
    },
  };
}

export type RunPortJob = <Job extends keyof PortJobs>(
  job: Job,
  ...input: Parameters<PortJobs[Job]>
) => Promise<ReturnType<PortJobs[Job]>>;

/** A parallel port is polled, which blocks, so each has a worker thread. A mutex serialises its users. */
export class PortThread {
  readonly #options: PortOptions;
  #worker: Worker | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(options: PortOptions) {
    this.#options = options;
  }

  /** Waits for its turn, and has the port to itself until `work` has settled. Await each job before the next. */
  use<T>(work: (run: RunPortJob) => Promise<T>): Promise<T> {
    const done = this.#queue.then(() => work(((job, input) => this.#run({ job, input })) as RunPortJob));
    this.#queue = done.catch(() => undefined);
    return done;
  }

  close(): Promise<void> {
    return this.use(async () => void (await this.#worker?.terminate()));
  }

  #run(request: PortRequest): Promise<unknown> {
    const worker = this.#worker ?? this.#start();
    return new Promise((resolve, reject) => {
      const settle = (reply: PortReply): void => {
        worker.off("message", settle).off("error", fail);
        if ("output" in reply) resolve(reply.output);
        else reject(new UserError(reply.failure, "unavailable"));
      };
      const fail = (error: Error): void => settle({ failure: `The port's thread failed: ${messageOf(error)}` });
      worker.on("message", settle).on("error", fail).postMessage(request);
    });
  }

  #start(): Worker {
    const options = { workerData: this.#options };
    // A new thread has no TypeScript loader, even when the one that starts it runs from the source.
    const source = JSON.stringify(new URL("./worker.ts", import.meta.url));
    const loadSource = `import("tsx/esm/api").then((tsx) => { tsx.register(); return import(${source}); })`;
    const worker = import.meta.url.endsWith(".ts")
      ? new Worker(loadSource, { ...options, eval: true, execArgv: ["--conditions=vigia-source"] })
      : new Worker(new URL("./worker.js", import.meta.url), options);
    const forget = (): void => {
      if (this.#worker === worker) this.#worker = undefined;
    };
    this.#worker = worker.on("error", forget).on("exit", forget);
    return worker;
  }
}
