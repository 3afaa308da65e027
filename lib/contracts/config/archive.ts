// Keys of `site` and `centre` that belong to the archive.
import { z } from "zod";
import { endpoint, filePath } from "./fields.ts";

const storageKeys = (keepDays: number) => ({
  folder: filePath
    .optional()
    .describe("Where footage is kept, best on a disk of its own. Defaults to `archive` under `data`."),
  keepDays: z
    .number()
    .positive()
    .default(keepDays)
    .describe("Footage older than this is deleted, unless it is on hold."),
  maxGigabytes: z
    .number()
    .positive()
    .optional()
    .describe(
      "Footage is deleted early to stay under this size, continuous footage first. Defaults to 80% of the disk.",
    ),
  reserveMegabytes: z
    .number()
    .positive()
    .optional()
    .describe(
      "Footage is deleted early to keep this much of the disk free, and a storage alarm is raised at twice as much. Defaults to 5% of the disk, up to 1000.",
    ),
  segmentSeconds: z
    .number()
    .min(1)
    .max(600)
    .default(300)
    .describe("Longer footage is cut into recordings of this length."),
});

export const siteArchiveKeys = {
  archive: z
    .strictObject({
      ...storageKeys(30),
      copyKilobitsPerSecond: z
        .number()
        .min(1)
        .default(2000)
        .describe("The most that copying footage to the centre may use. On a slower link it uses what there is."),
      copyContinuous: z
        .boolean()
        .default(true)
        .describe("Copy continuous footage too, once all other footage is copied."),
    })
    .optional()
    .describe("The site's footage. With the centre in the same file there is one archive: set it here or there."),
};

export const centreArchiveKeys = {
  archive: z
    .strictObject({
      ...storageKeys(90),
      listen: endpoint
        .prefault("127.0.0.1:0")
        .describe(
          "Where the archive serves gRPC to siore, with TLS unless it is loopback and not advertised. Change it only when they run on different hosts or containers.",
        ),
      advertise: endpoint
        .optional()
        .describe("The address that siore dials. Defaults to `listen`, or to the host's name."),
      token: z
        .string()
        .regex(/^[\x21-\x7e]{32,}$/, "must have 32 plain characters or more. Make one with: openssl rand -hex 32")
        .optional()
        .describe("Lets your own programs call `listen`, for every site's footage. Without it, only siore can."),
    })
    .optional()
    .describe("The centre's copies of every site's footage."),
};
