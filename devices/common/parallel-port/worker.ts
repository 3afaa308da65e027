import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "#lib/platform/errors";
import { PortJobs } from "./jobs.ts";

export type Request = { job: keyof PortJobs; input: unknown };
export type Answer = { output: unknown } | { failure: string };

const jobs = new PortJobs(workerData);

parentPort?.on("message", ({ job, input }: Request) => {
  const answer = (message: Answer): void => parentPort?.postMessage(message);
  try {
    answer({ output: Reflect.apply(jobs[job], jobs, [input]) });
  } catch (error) {
    jobs.close();
    answer({ failure: messageOf(error) });
  }
});
