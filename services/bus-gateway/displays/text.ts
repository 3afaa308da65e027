import { createRequire } from "node:module";
import sharp from "sharp";
import { blankOn, type Surface } from "#devices/screen";
import type { GreyPicture } from "#lib/media/picture";
import { messageOf, UserError } from "#lib/platform/errors";
import { centreOn } from "./compose.ts";

/** It ships with Vigia, so that a text looks the same on a machine that has no fonts. */
const FONT_FILE = createRequire(import.meta.url).resolve("dejavu-fonts-ttf/ttf/DejaVuSans-Bold.ttf");
const SIZES_PX = [48, 40, 32, 28, 24, 20, 18, 16, 14, 13, 12, 11, 10];
const MAX_CHARACTERS = 2000;
const MARGIN_PX = 2;

/** Draws the text in the largest font size that fits, without breaking words if any size allows that. */
export async function drawText(surface: Surface, rawText: string): Promise<GreyPicture> {
  const text = sanitiseText(rawText);
  if (!text) return blankOn(surface);
  const [width, height] = [surface.width - 2 * MARGIN_PX, surface.height - MARGIN_PX];
  for (const wrap of text.length > MAX_CHARACTERS ? [] : (["word", "word-char"] as const)) {
    for (const sizePx of SIZES_PX) {
      // A letter covers about half a square of its size, so this spares drawing what is far too large.
      if ((text.length * sizePx ** 2) / 4 > width * height) continue;
      const glyphs = await rasterise(text, { sizePx, width, wrap });
      if (glyphs.width > width || glyphs.height > height) continue;
      const pixels = surface.isOneBit ? glyphs.pixels.map((cover) => (cover < 128 ? 255 : 0)) : glyphs.pixels;
      return centreOn(surface, { ...glyphs, pixels });
    }
  }
  throw new UserError(`The text does not fit on ${surface.width}x${surface.height} pixels. Shorten it.`, "too-large");
}

/** 255 where a letter covers the pixel. */
async function rasterise(
  text: string,
  layout: { sizePx: number; width: number; wrap: "word" | "word-char" },
): Promise<GreyPicture> {
  const { sizePx, width, wrap } = layout;
  // Pango reads markup.
  const escaped = text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  // A hyphen that was added at a line's end would read as part of a serial number.
  const markup = `<span insert_hyphens="false">${escaped}</span>`;
  const font = { font: `DejaVu Sans Bold ${sizePx}`, fontfile: FONT_FILE, dpi: 72 };
  try {
    const { data, info } = await sharp({ text: { text: markup, ...font, width, wrap, align: "centre" } })
      .toColourspace("b-w")
      .raw()
      .toBuffer({ resolveWithObject: true });
    return { width: info.width, height: info.height, pixels: data };
  } catch (error) {
    // Only the font knows which characters have no ink.
    if (messageOf(error).includes("no text to render")) return { width: 0, height: 0, pixels: new Uint8Array() };
    throw error;
  }
}

function sanitiseText(text: string): string {
  return text
    .normalize()
    .replace(/\r\n?/g, "\n")
    .replace(/[^\P{Cc}\n]|\p{Noncharacter_Code_Point}/gu, " ")
    .trim();
}
