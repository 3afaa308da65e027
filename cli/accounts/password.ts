import { randomBytes } from "node:crypto";
import { createInterface } from "node:readline/promises";
import { Writable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { UserError } from "#lib/platform/errors";
import { decodeText } from "#lib/platform/files";

export type Password = { password: string; isGenerated: boolean };

/** Never from an argument, which other users could read in the process list. */
export async function askForPassword(): Promise<Password> {
  const given = process.stdin.isTTY ? await typedTwice() : decodeText(await buffer(process.stdin)).split(/\r?\n/)[0];
  return given
    ? { password: given, isGenerated: false }
    : { password: randomBytes(15).toString("base64url"), isGenerated: true };
}

async function typedTwice(): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output: nowhere, terminal: true });
  terminal.once("SIGINT", () => process.exit(130));
  const ended = new Promise<undefined>((resolve) => terminal.once("close", () => resolve(undefined)));
  const ask = async (prompt: string): Promise<string> => {
    process.stderr.write(prompt);
    const answer = await Promise.race([terminal.question("").catch(() => undefined), ended]);
    process.stderr.write("\n");
    if (answer === undefined) throw new UserError("No password was typed, so nothing was changed.");
    return answer;
  };
  try {
    const password = await ask("Password (or Enter to have one made up): ");
    if (password && password !== (await ask("Again: "))) throw new UserError("The two passwords differ. Try again.");
    return password;
  } finally {
    terminal.close();
  }
}
