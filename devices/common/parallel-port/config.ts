import { z } from "zod";
import { filePath } from "#lib/contracts/config/fields";

// Writing to another chip's address could stop the machine, so the likely slips are refused: the chips below 0x200,
// which is also where 378, 278 and their like fall when typed without the 0x.
export const baseAddress = z
  .int()
  .refine(
    (base) => base >= 0x200 && base <= 0xfffc && base % 4 === 0,
    "must be a parallel port's I/O address, written with 0x, such as 0x378.",
  );

export const portDevice = filePath.describe("The machine's I/O ports, or the folder of `vigia simulate quickcam`.");
