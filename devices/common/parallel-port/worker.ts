import { parentPort, workerData } from "node:worker_threads";
import { messageOf } from "#lib/platform/errors";
import { PortJobs } from "./jobs.ts";

export type PortRequest = { job: keyof PortJobs; input: unknown };
export type PortReply = { output: unknown } | { failure: string };

const jobs = new PortJobs(workerData);

parentPort?.on("message", ({ job, input }: PortRequest) => {
  const reply = (message: PortReply): void => parentPort?.postMessage(message);
  try {
    reply({ output: Reflect.apply(jobs[job], jobs, [input]) });
  } catch (error) {
    jobs.close();
    reply({ failure: messageOf(error) });
  }
});
