// The entry point of the host, the process that runs NATS and the services under `processes: shared`.
import { untilAskedToStop } from "#lib/platform/command-line";
import { UserError } from "#lib/platform/errors";
import { optimiseSooner, tuneHeapForFrames } from "#lib/platform/heap";
import { hideSecretsInText } from "#lib/platform/secrets";
import { createLogger } from "#lib/platform/service/log";
import { reportToSupervisor, sendToSupervisor } from "../service-process.ts";

tuneHeapForFrames();
const [file = "", processes] = process.argv.slice(2);
const askedToStop = untilAskedToStop();
const log = createLogger("up");
reportToSupervisor(log);

const { launchSystem, summaryOf } = await import("../system.ts");
const isFallback = processes === "separate";
if (isFallback) {
  log.warn("The shared process keeps failing, so each service gets its own until Vigia is restarted");
  // The faulty service may never be ready, and the watchdog is patient until this process is.
  sendToSupervisor("ready");
}
const { ready, stop } = launchSystem(file, {
  restartReason: process.env.VIGIA_RESTART_REASON,
  hosting: isFallback ? "fallback" : "shared",
});
try {
  const announced = ready.then((config) => {
    optimiseSooner();
    sendToSupervisor({ summary: summaryOf(config) });
    sendToSupervisor("ready");
  });
  await Promise.race([askedToStop, announced.then(() => askedToStop)]).finally(stop);
  process.exit();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(hideSecretsInText(error.message));
  process.exit(1);
}
