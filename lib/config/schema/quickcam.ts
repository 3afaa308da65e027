import { z } from "zod";
import { commonCameraKeys } from "./camera.ts";

export const quickcam = z.strictObject({ driver: z.literal("quickcam"), ...commonCameraKeys });
