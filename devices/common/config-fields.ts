// Configuration keys that several device types have.
import { z } from "zod";

export const baud = z.int().min(300).describe("Bits a second; always 8N1.");
export const waitMs = z.int().min(1).max(60_000);

export const intervalMs = z
  .int()
  .min(1)
  .max(3_600_000)
  .optional()
  .describe("For a sender that rests between pictures, the time from one to the next. Three missed are a video loss.");

export const credentialKeys = {
  username: z.string().optional().describe("The camera's user name, if it is not in the URL."),
  password: z.string().optional().describe("The camera's password, if it is not in the URL. It needs no escaping."),
};

export const freezeSeconds = z
  .int()
  .min(0)
  .max(86_400)
  .refine((seconds) => seconds === 0 || seconds >= 4, "must be at least 4, or 0 to turn it off.")
  .default(20)
  .describe("The same picture, byte for byte, for this long is a video loss. 0 turns that off.");
