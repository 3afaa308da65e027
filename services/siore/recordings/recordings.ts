import type { Core } from "../centre.ts";

export type Recordings = Record<string, never>;

export async function openRecordings(_core: Core): Promise<Recordings> {
  return {};
}
