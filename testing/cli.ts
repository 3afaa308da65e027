import { spawn } from "node:child_process";
import { packagePath } from "#lib/platform/package";
import { cleanUpLater } from "./scratch.ts";

type Options = {
  env?: Record<string, string | undefined>;
  cwd?: string;
  input?: string;
  program?: string;
  prefix?: string[];
};

/** Starts the built `vigia` command; it is stopped when the test ends. */
export function startVigia(args: string[], options: Options = {}) {
  const { env, cwd, input, program = packagePath("bin/vigia.js"), prefix = [] } = options;
  const [command = "", ...rest] = [...prefix, process.execPath, program, ...args];
  const child = spawn(command, rest, {
    cwd,
    env: { ...process.env, ...env },
  });
  const output = { stdout: "", stderr: "" };
  child.stdout.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (output.stderr += text));
  child.stdin.on("error", () => {}).end(input);
  const ended = new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) => {
    child.once("close", (status) => resolve({ status, ...output }));
  });
  const stop = () => {
    child.kill("SIGTERM");
    return ended;
  };
  cleanUpLater(stop);

  /** Resolves to the match once standard output has it; rejects, with the log, if the command ends first. */
  const printed = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output.stdout);
        if (match) resolve(match);
      };
      look();
      child.stdout.on("data", look);
      void ended.then(() => reject(new Error(`vigia ${args.join(" ")} ended before ${pattern}:\n${output.stderr}`)));
    });
  return { child, output, ended, stop, printed };
}

/** Runs the built `vigia` command to its end. */
export function vigia(args: string[], options?: Options) {
  return startVigia(args, options).ended;
}
