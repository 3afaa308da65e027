import { z } from "zod";
import { filePath } from "./fields.ts";

// Below 0x100 lie the timers, the clock and the keyboard: a slip there could stop the machine.
export const baseAddress = z.int().min(0x100, "must be an I/O address, such as 0x378.").max(0xfffd);

export const portDevice = filePath.describe("The machine's I/O ports, or the folder of `vigia simulate quickcam`.");
