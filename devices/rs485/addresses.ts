import { InvalidArgumentError } from "commander";
import { MAX_ADDRESS } from "./wire.ts";

/** A commander parser for RS-485 addresses, written as `1,4-6`. */
export function addressList(text: string): number[] {
  const addresses = text.split(",").flatMap((part) => {
    const [, from, to = from] = /^\s*(\d+)(?:-(\d+))?\s*$/.exec(part) ?? [];
    const [first, last] = [Number(from), Number(to)];
    if (!(first <= last && last <= MAX_ADDRESS)) {
      throw new InvalidArgumentError(`Give addresses from 0 to ${MAX_ADDRESS}, such as 1 or 1,4-6.`);
    }
    return Array.from({ length: last - first + 1 }, (_, index) => first + index);
  });
  return [...new Set(addresses)];
}
