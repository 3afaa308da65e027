import { spawn } from "node:child_process";
import { pipeline } from "node:stream/promises";
import { requireProgram, withParentDeathSignal } from "../../platform/child-process.ts";
import { UserError } from "../../platform/errors.ts";
import { hideSecretsInText } from "../../platform/secrets.ts";

const MAX_STDERR_CHARS = 4000;

/** ffmpeg or ffprobe failed. `stderrLines` are its last lines, without their prefixes or any secrets. */
export class FfmpegError extends UserError {
  readonly stderrLines: string[];

  constructor(stderr: string, exitReason: string) {
    const stderrLines = hideSecretsInText(stderr)
      .split("\n")
      .map((line) => line.replace(/^(\[[^\]]* @ [^\]]*\] *)+/, "").trim())
      .filter((line) => line && !line.startsWith("Last message repeated"));
    // -fps_mode came with ffmpeg 5.1, and Ubuntu 22.04 has 4.4.
    if (stderr.includes("Unrecognized option 'fps_mode'")) stderrLines.push("ffmpeg is too old; install 5.1 or later");
    super(stderrLines.at(-1) ?? `ffmpeg ended with ${exitReason}`, "unavailable");
    this.stderrLines = stderrLines;
  }
}

export type FfmpegOptions = {
  program?: "ffmpeg" | "ffprobe";
  signal?: AbortSignal;
  input?: Iterable<string> | AsyncIterable<Uint8Array>;
};

/**
 * Yields the program's standard output, with backpressure. The program is killed when the loop is left, when the signal
 * aborts, and when this process dies, since a read from a device can hang for ever.
 */
export async function* runFfmpeg(args: string[], options: FfmpegOptions = {}): AsyncGenerator<Buffer> {
  const { program = "ffmpeg", signal, input = [] } = options;
  signal?.throwIfAborted();
  // ffprobe comes in the same package.
  requireProgram("ffmpeg");
  const quiet = ["-loglevel", "error", ...(program === "ffmpeg" ? ["-nostdin"] : [])];
  const child = spawn(...withParentDeathSignal(program, [...quiet, ...args]));
  const ended = new Promise<string | undefined>((resolve) => {
    child.once("error", (error) => resolve(error.message));
    child.once("close", (status, exitSignal) => resolve(status === 0 ? undefined : (exitSignal ?? `status ${status}`)));
  });
  let stderr = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => {
    stderr += text;
    // Cut between lines: half a URL could get a password past `hideSecretsInText`.
    if (stderr.length > MAX_STDERR_CHARS) stderr = stderr.slice(-MAX_STDERR_CHARS).replace(/^.*\n?/, "");
  });
  // A program that stops reading says why on standard error.
  pipeline(input, child.stdin).catch(() => undefined);
  const kill = (): void => {
    child.kill("SIGKILL");
    child.stdout.destroy();
  };
  signal?.addEventListener("abort", kill);
  try {
    yield* child.stdout;
    const failure = await ended;
    if (failure) throw new FfmpegError(stderr, failure);
  } catch (error) {
    throw signal?.aborted ? signal.reason : error;
  } finally {
    signal?.removeEventListener("abort", kill);
    kill();
    // The process holds its device until it has exited.
    await ended;
  }
}
