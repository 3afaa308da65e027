import { UserError } from "#lib/platform/errors";
import { tuneHeapForFrames } from "#lib/platform/heap";
import { hideSecretsInText } from "#lib/platform/secrets";
import { createProgram } from "./program.ts";

// The reader of a pipe, such as `head`, has closed it. That is no error.
process.stdout.on("error", () => process.exit());

if (["up", "run"].includes(process.argv[2] ?? "")) tuneHeapForFrames();

try {
  await (await createProgram(process.argv[2])).parseAsync();
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(hideSecretsInText(error.message));
  process.exit(1);
}
