import { z } from "zod";

export const recordingSettings = {
  preRollSeconds: z.number().min(0).max(60).default(5).describe("How much to record before an event."),
  postRollSeconds: z.number().min(0).max(600).default(5).describe("How much to record after an event."),
  continuous: z.boolean().default(false).describe("Record all the time, not only around events."),
};
