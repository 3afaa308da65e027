// How a simulated display lets its picture be seen.
import { renameSync, writeFileSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import { encodePng } from "#lib/media/encode";
import type { GreyPicture } from "#lib/media/picture";
import { resample } from "#lib/media/resample";
import { messageOf } from "#lib/platform/errors";
import { every } from "#lib/platform/stop";

const REDRAW_MS = 250;
/** Left free for the YAML that the command prints. */
const TEXT_ROWS = 14;

export type ScreenOptions = { out?: string };

export function withScreenOptions(command: Command): Command {
  return command.option("--out <file>", "keep what it shows in this PNG file; a terminal shows it too");
}

export function mirrorScreen(look: () => GreyPicture | undefined, { out }: ScreenOptions): void {
  let last: GreyPicture | undefined;
  let drawnRows = 0;
  every(REDRAW_MS, () => {
    const picture = look();
    if (!picture || isDeepStrictEqual(picture, last)) return;
    last = picture;
    if (out) void save(picture, out);
    if (!process.stderr.isTTY) return;
    const rows = inHalfBlocks(picture, process.stderr);
    process.stderr.moveCursor(0, -drawnRows);
    process.stderr.write(`${rows.join("\n")}\n`);
    drawnRows = rows.length;
  });
}

async function save(picture: GreyPicture, file: string): Promise<void> {
  try {
    writeFileSync(`${file}.part`, await encodePng(picture));
    renameSync(`${file}.part`, file);
  } catch (error) {
    console.error(`Cannot write ${file}: ${messageOf(error)}. Choose another --out.`);
    process.exit(1);
  }
}

/** Each character is two pixels: its ink the upper, its background the lower. */
function inHalfBlocks(picture: GreyPicture, terminal: { columns: number; rows: number }): string[] {
  const scale = Math.min(1, terminal.columns / picture.width, (2 * (terminal.rows - TEXT_ROWS)) / picture.height);
  const [width, rows] = [Math.max(16, Math.floor(picture.width * scale)), Math.max(4, (picture.height * scale) >> 1)];
  const { pixels } = resample(picture, { width, height: 2 * rows });
  const grey = (x: number, y: number): string => `2${`;${pixels[y * width + x]}`.repeat(3)}`;
  return Array.from({ length: rows }, (_, row) => {
    const cells = Array.from({ length: width }, (_, x) => `\x1b[38;${grey(x, 2 * row)};48;${grey(x, 2 * row + 1)}m▀`);
    return `${cells.join("")}\x1b[0m`;
  });
}
