import type { Centre } from "../centre.ts";

export async function serveGrpc(_centre: Centre): Promise<void> {}
