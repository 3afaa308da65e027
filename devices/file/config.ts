import { z } from "zod";
import { filePath } from "#lib/contracts/config/fields";

export const fileSchema = z.object({
  driver: z.literal("file"),
  path: filePath.describe("A video file, played in real time, looping."),
});

export type FileConfig = z.output<typeof fileSchema>;
