import { z } from "zod";

/** The keys of a controller that is polled, with its type's defaults. */
export const pollKeys = ({ contactsMs, readingsMs }: { contactsMs: number; readingsMs: number }) => ({
  pollMs: z.int().min(10).max(5000).default(contactsMs).describe("How often its contacts are read."),
  readingPollMs: z
    .int()
    .min(100)
    .max(5000)
    .default(readingsMs)
    .describe("How often its readings and outputs are read."),
});
