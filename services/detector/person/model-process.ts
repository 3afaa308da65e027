// The entry point of the model's process. It answers one crop at a time, and ends when its parent lets go.
import { messageOf } from "#lib/platform/errors";
import type { ModelInput } from "./network.ts";
import type { Detection } from "./ssd.ts";

export type ModelReply = { people: Detection[] } | { failure: string };

// The import is dynamic so that a missing package is a reply like any other failure.
const network = import("./network.ts").then(({ loadNetwork }) => loadNetwork());
network.catch(() => undefined);

process.on("disconnect", () => process.exit());
process.on("message", async (crop: ModelInput) => {
  const reply: ModelReply = await network
    .then(async (detect) => ({ people: await detect(crop) }))
    .catch((error: unknown) => ({ failure: messageOf(error).split("\n")[0] ?? "" }));
  process.send?.(reply);
});
