// What the controllers' parts of `vigia scan` share. They print each point once, and again whenever it changes.
import { Option } from "commander";
import type { z } from "zod";
import { numberBetween, untilAskedToStop } from "#lib/platform/command-line";
import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { describeIssue, validate } from "#lib/platform/validation";

export type LiveOptions = { set?: string[]; seconds?: number };

export const liveOptions = [
  new Option("--set <key=value...>", "the controller's other keys, as in the file, such as address=3 parity=even"),
  new Option("--seconds <seconds>", "read a controller for this long, and not until Ctrl-C").argParser(
    numberBetween(1, 86_400),
  ),
];

/** A controller's configuration, from the keys that its flag gives and those of `--set`. */
export function controllerFrom<Schema extends z.ZodObject>(
  schema: Schema,
  keys: object,
  { set = [] }: LiveOptions,
): z.output<Schema> {
  const pairs = set.map((pair) => {
    const [, key, text] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (key === undefined || text === undefined) throw new UserError("Write each --set as key=value.");
    const isNumber = /^\d+$/.test(text) && !schema.shape[key]?.safeParse(text).success;
    return [key, isNumber ? Number(text) : text];
  });
  const result = validate(schema.strict(), { ...keys, ...Object.fromEntries(pairs) });
  if (!result.isValid) throw new UserError(result.mistakes.map(describeIssue).join("\n"));
  return result.value as z.output<Schema>;
}

export class LivePrinter {
  readonly #values = new Map<string, string>();
  readonly #note: (text: string) => void;
  #fault: string | undefined;

  constructor(note: (text: string) => void) {
    this.#note = note;
  }

  /** `key` is what to write in the file, such as "discrete: 2". */
  show(key: string, value: string): void {
    const before = this.#values.get(key);
    this.#values.set(key, value);
    this.#fault = undefined;
    if (before === undefined) console.log(`${key}  is ${value}`);
    else if (before !== value) console.log(`${new Date().toTimeString().slice(0, 8)}  ${key}  ${before} -> ${value}`);
  }

  readonly reportFault = (cause: string): void => {
    if (cause !== this.#fault) this.#note(cause);
    this.#fault = cause;
  };

  /** Waits for Ctrl-C or for the time to pass, and then stops the reading. Fails if nothing was ever read. */
  async until({ seconds }: LiveOptions, stop: () => Promise<void>): Promise<void> {
    this.#note(`Reading${seconds ? ` for ${seconds} s` : " until Ctrl-C"}. Open a door, and see which point moves.`);
    const ended = new AbortController();
    await Promise.race([untilAskedToStop(), ...(seconds ? [pause(1000 * seconds, ended.signal)] : [])]);
    ended.abort();
    await stop();
    if (this.#values.size === 0) throw new UserError("No point could be read. Check the controller and the range.");
  }
}
