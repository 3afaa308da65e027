import fc from "fast-check";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { UserError } from "#lib/platform/errors";
import { stillScene } from "../gateway.fixture.ts";
import { fitTo } from "./compose.ts";
import { readPictureFile } from "./picture-file.ts";
import { drawText } from "./text.ts";

const lcd = { width: 144, height: 72, isOneBit: true };
const wall = { width: 320, height: 240, isOneBit: false };
const meanOf = (pixels) => pixels.reduce((sum, grey) => sum + grey, 0) / pixels.length;
const filled = (width, height, background, channels = 3) => sharp({ create: { width, height, channels, background } });

describe("fitting", () => {
  test.each([0, 40, 128, 200, 255])("grey %i keeps its mean at one bit", (grey) => {
    const { pixels } = fitTo(lcd, stillScene(288, 144, () => grey).render());
    expect(pixels.every((each) => each === 0 || each === 255)).toBe(true);
    expect(Math.abs(meanOf(pixels) - grey)).toBeLessThan(2);
  });

  test("a picture of another shape is shown whole, between unlit bars", () => {
    const { pixels } = fitTo(lcd, stillScene(320, 240, () => 0).render());
    expect([...pixels.subarray(0, 144)]).toEqual([
      ...Array(24).fill(255),
      ...Array(96).fill(0),
      ...Array(24).fill(255),
    ]);
  });

  test("any size fits", () => {
    const side = fc.integer({ min: 1, max: 500 });
    fc.assert(
      fc.property(side, side, (width, height) => {
        const { pixels } = fitTo(wall, { width, height, pixels: new Uint8Array(width * height).fill(9) });
        expect([pixels.length, Math.max(...new Set(pixels))]).toEqual([320 * 240, 9]);
      }),
      { numRuns: 30 },
    );
  });
});

describe("picture files", () => {
  test.each(["jpeg", "png", "webp", "gif"])("a colour %s comes out grey, and small enough", async (format) => {
    const { width, height, pixels } = await readPictureFile(
      await filled(1280, 720, "#808080")[format]().toBuffer(),
      wall,
    );
    expect([width, height, pixels.length, Math.round(meanOf(pixels))]).toEqual([320, 180, 320 * 180, 128]);
  });

  test("a phone's photograph is turned upright, and what is transparent is paper", async () => {
    const photograph = await filled(80, 40, "red").withMetadata({ orientation: 6 }).jpeg().toBuffer();
    expect(await readPictureFile(photograph, wall)).toMatchObject({ width: 40, height: 80 });
    const clear = await filled(2, 1, "#00000000", 4).png().toBuffer();
    expect([...(await readPictureFile(clear, wall)).pixels]).toEqual([255, 255]);
  });

  test("a PGM may have comments and fewer greys", async () => {
    const { pixels } = await readPictureFile(Buffer.from("P5\n# by GIMP\n3 1\n15\n\x00\x0a\x0f"), wall);
    expect([...pixels]).toEqual([0, 170, 255]);
  });

  test.each([
    ["", "is no picture"],
    ['<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>', "is no picture"],
    ["P5 99999 99999 255 ", "claims to be 99999x99999"],
    ["P5 2 2 255 abc", "cut short"],
    ["P5 1 1 65535 ab", "up to 8 bits"],
    ["\x89PNG\r\n", "is damaged"],
  ])("%j is refused", async (file, cause) => {
    await expect(readPictureFile(Buffer.from(file, "latin1"), wall)).rejects.toThrow(cause);
  });

  test("a small file that claims to be enormous is refused", async () => {
    const jpeg = await filled(8, 8, "red").jpeg().toBuffer();
    jpeg.fill(0x70, jpeg.indexOf("ffc0", "hex") + 5, jpeg.indexOf("ffc0", "hex") + 9);
    await expect(readPictureFile(jpeg, wall)).rejects.toMatchObject({ code: "too-large" });
  });

  test("any bytes give a whole picture or a clear refusal", async () => {
    const start = fc.constantFrom("P5 2 2 255 ", "P5", "BM", "\xff\xd8", "\x89PNG", "GIF89a");
    await fc.assert(
      fc.asyncProperty(start, fc.uint8Array({ size: "medium" }), async (start, rest) => {
        const read = await readPictureFile(Buffer.concat([Buffer.from(start, "latin1"), rest]), wall).catch(
          (error) => error,
        );
        expect(read instanceof UserError || read.pixels.length === read.width * read.height).toBe(true);
      }),
    );
  });
});

describe("text", () => {
  const drawn = async (text, surface = lcd) => Buffer.from((await drawText(surface, text)).pixels).toString("hex");

  test("it is dark on an LCD and light on a wall", async () => {
    const [onLcd, onWall] = [await drawText(lcd, "Troque a placa 3"), await drawText(wall, "Troque a placa 3")];
    expect([onLcd.pixels[0], [...new Set(onLcd.pixels)].length]).toEqual([255, 2]);
    expect([onWall.pixels[0], onWall.pixels.includes(255)]).toEqual([0, true]);
  });

  test("markup is text, accents count, and line ends are alike", async () => {
    expect(await drawn("<b>não</b> &")).not.toBe(await drawn("não &"));
    expect(await drawn("não")).not.toBe(await drawn("nao"));
    expect(await drawn("na\u0303o\r\nligue")).toBe(await drawn("não\nligue"));
  });

  test("what would be cut off is refused", async () => {
    const text = "Desligue o retificador. ".repeat(10);
    await expect(drawText(lcd, text)).rejects.toThrow("does not fit on 144x72 pixels");
    expect(await drawn(text, wall)).toContain("ff");
    await expect(drawText(wall, "x".repeat(1e6))).rejects.toMatchObject({ code: "too-large" });
  });

  test("any short text is drawn", async () => {
    const character = fc.oneof(
      fc.constantFrom(..."<&>\0\n\u200b\u2028\u0301\u2800\uffff "),
      fc.string({ unit: "binary", maxLength: 1 }),
    );
    await fc.assert(
      fc.asyncProperty(fc.string({ unit: character, maxLength: 4 }), async (text) => {
        expect((await drawText(wall, text)).pixels).toHaveLength(320 * 240);
      }),
    );
  });
});
