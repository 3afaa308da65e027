import { once } from "node:events";
import type { Driver } from "../driver.ts";
import { busOf } from "./buses.ts";

export const driver: Driver<"rs485"> = {
  // The bus has timeouts of its own, and one camera's silence is no reason to reopen it.
  watchdogMs: Infinity,
  async run({ bus, address }, feed) {
    const ended = once(feed.signal, "abort");
    (await busOf(feed.gateway, bus)).attach(address, feed);
    await ended;
  },
};
