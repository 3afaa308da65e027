import { z } from "zod";
import { id, timezone } from "#lib/contracts/config/fields";

/** "São" and "José", saved as UTF-8 and read as Windows-1252, are "SÃ£o" and "JosÃ©". */
const MISREAD_UTF8 = /Ã[¡-¿‡ƒ‰]|â€|\ufffd/;

const canonicalZones = new Map<string, string>();

/** Corrects the letter case, but keeps a name that this Node.js knows under an older one. */
function inProperCase(zone: string): string {
  const known =
    canonicalZones.get(zone) ?? new Intl.DateTimeFormat("en", { timeZone: zone }).resolvedOptions().timeZone;
  canonicalZones.set(zone, known);
  return known.toLowerCase() === zone.toLowerCase() ? known : zone;
}

/** Reads -26.9194, -26,9194 and 26.9194° S alike. */
function degrees(limit: number, positive: string, negative: string) {
  const pattern = new RegExp(`^([-+]?)(\\d+(?:[.,]\\d*)?|[.,]\\d+)(e[-+]?\\d+)?[°º]?([${positive}${negative}]?)$`, "i");
  const read = (text: string): number => {
    const [, sign, digits, exponent = "", side = ""] =
      pattern.exec(text.replace(/\s/g, "").replace(/^[−–]/, "-")) ?? [];
    if (!digits || (sign && side)) return Number.NaN;
    const isNegative = sign === "-" || side.toUpperCase() === negative;
    return (isNegative ? -1 : 1) * Number(digits.replace(",", ".") + exponent);
  };
  return z
    .union([z.number(), z.string().transform(read).pipe(z.any())])
    .refine(
      (value) => Math.abs(value) <= limit,
      `must be decimal degrees from -${limit} to ${limit}, such as -26.9194.`,
    )
    .pipe(z.number());
}

/** A site as someone types it, in flags or in a spreadsheet's cells. */
export const givenSite = z
  .object({
    id,
    name: z
      .string()
      .overwrite((name) =>
        name
          .normalize()
          .replace(/[\s\p{Cc}]+/gu, " ")
          .trim(),
      )
      .min(1)
      .max(200)
      .refine((name) => !MISREAD_UTF8.test(name), "is garbled, as the file mixes encodings. Save it again as UTF-8.")
      .optional(),
    timezone: z
      .string()
      .transform((zone, context) => {
        if (canonicalZones.has(zone)) return inProperCase(zone);
        const { error } = timezone.safeParse(zone);
        for (const { message } of error?.issues ?? []) context.addIssue({ code: "custom", message });
        return error ? z.NEVER : inProperCase(zone);
      })
      .optional(),
    latitude: degrees(90, "N", "S").optional(),
    longitude: degrees(180, "E", "W").optional(),
  })
  .refine(
    ({ latitude, longitude }) => (latitude === undefined) === (longitude === undefined),
    "give both the latitude and the longitude, or neither.",
  );

export type GivenSite = z.output<typeof givenSite>;
