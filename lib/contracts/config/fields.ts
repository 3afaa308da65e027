// Kinds of value that many keys share. `vigia check` hides a secret by its key's name: see lib/platform/secrets.ts.
import { AsyncLocalStorage } from "node:async_hooks";
import { resolve } from "node:path";
import { z } from "zod";
import { ID_PATTERN } from "../../platform/bus/subject.ts";
import { formatEndpoint, parseEndpoint } from "../../platform/listen.ts";
import { hasUnescapedPassword } from "../../platform/secrets.ts";

/** The folder of the file that is being read. */
export const configFolder = new AsyncLocalStorage<string>();

const resolvePath = (path: string): string => resolve(configFolder.getStore() ?? ".", path);

export const id = z
  .string()
  .regex(ID_PATTERN, 'must be up to 63 plain letters, digits, "-" and "_", such as "blumenau-01".');

export const filePath = z.string().min(1).overwrite(resolvePath);

/** Comes out as host:port, ready for `endpointOf`. A bare port means loopback. */
export const endpoint = z
  .string()
  .refine(parseEndpoint, "must be host:port, such as 127.0.0.1:8080.")
  .overwrite((text) => {
    const parsed = parseEndpoint(text);
    return parsed ? formatEndpoint(parsed) : text;
  });

export const serialPort = z
  .string()
  .min(1)
  .refine((port) => !port.includes("://") || /^tcp:\/\/.+:\d+$/.test(port), "must be a device path or tcp://host:port.")
  .overwrite((port) => (port.includes("://") ? port : resolvePath(port)));

export const HOW_TO_ESCAPE =
  "In a password, write # as %23 and / as %2F, and likewise ? as %3F and \\ as %5C. After the host, write @ as %40.";

/** URL parsers let these stand in a password, but they would get it past `hideSecretsInText`, or fail to decode. */
export const escapeCredentials = (text: string): string =>
  text.replace(/(?<=:\/\/)[^/?#]*@/, (credentials) =>
    credentials.replace(/[\s"]|%(?![\da-f]{2})/gi, encodeURIComponent),
  );

export function url(...schemes: string[]): z.ZodString {
  const hasScheme = (text: string): boolean =>
    URL.canParse(text) && schemes.includes(new URL(text).protocol.slice(0, -1));
  const starts = schemes.map((scheme) => `${scheme}://`).join(" or ");
  return z
    .string()
    .refine(
      (text) => hasScheme(text) && !hasUnescapedPassword(text),
      `must be a URL that starts with ${starts}. ${HOW_TO_ESCAPE}`,
    )
    .overwrite(escapeCredentials);
}

export const timezone = z.string().refine((timeZone) => {
  try {
    return Boolean(new Intl.DateTimeFormat("en", { timeZone }));
  } catch {
    return false;
  }
}, "must be an IANA time zone, such as America/Sao_Paulo.");
