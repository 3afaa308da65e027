import { readRunNote } from "#lib/service/run-folder";
import { startSystemFrom } from "#testing/system";
import { until } from "#testing/until";

/** A `vigia up` whose parts can be killed again and again. */
export async function startMachine(file: string) {
  let system = await startSystemFrom(file);
  let earlierLogs = "";
  const killed = new Set<number>();
  const pidOf = (part: string) => readRunNote(system.config.data, part)?.pid;

  /** A note outlives its process, so this waits for the next one's, and never signals a dead id. */
  async function kill(part: string) {
    await until(`${part} is back`, () => pidOf(part) !== undefined && !killed.has(pidOf(part) ?? 0));
    killed.add(system.noteOf(part).pid);
    system.kill(part);
  }

  return {
    config: system.config,
    api: system.api,
    natsUrl: () => system.noteOf("nats").url,
    log: () => earlierLogs + system.output.stderr,
    kill,
    /** As in a power cut, no part gets to say goodbye. */
    async crash(parts: string[]) {
      await until("every part is back", () => parts.every((part) => !killed.has(pidOf(part) ?? 0)));
      // Frozen first, so that it restarts none of them.
      system.child.kill("SIGSTOP");
      for (const part of parts) await kill(part);
      system.child.kill("SIGKILL");
      earlierLogs += (await system.ended).stderr;
      system = await startSystemFrom(file);
    },
  };
}

export type Machine = Awaited<ReturnType<typeof startMachine>>;
