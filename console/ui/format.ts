const STYLES = {
  time: { hour: "2-digit", minute: "2-digit", second: "2-digit" },
  minute: { hour: "2-digit", minute: "2-digit" },
  day: { day: "numeric", month: "short", year: "numeric" },
  moment: { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" },
  full: { day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit", second: "2-digit" },
} satisfies Record<string, Intl.DateTimeFormatOptions>;

export type TimeStyle = keyof typeof STYLES;

const formats = new Map<string, Intl.DateTimeFormat>();

function formatFor(style: TimeStyle, timeZone: string | undefined): Intl.DateTimeFormat {
  const options: Intl.DateTimeFormatOptions = { ...STYLES[style], hourCycle: "h23" };
  try {
    return new Intl.DateTimeFormat("en-GB", { ...options, timeZone });
  } catch {
    // The browser does not know this time zone, so fall back to UTC and say so.
    return new Intl.DateTimeFormat("en-GB", { ...options, timeZone: "UTC", timeZoneName: "short" });
  }
}

/** Formats in the browser's time zone, unless another is given. */
export function formatTime(at: string | number, style: TimeStyle, timeZone?: string): string {
  const key = `${style} ${timeZone}`;
  const format = formats.get(key) ?? formatFor(style, timeZone);
  formats.set(key, format);
  return format.format(new Date(at));
}

const ISO_TIME = /\b\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d:\d\d)/g;

/** The API's texts give times in ISO 8601, for programs. People get them as every other time on the page. */
export function formatTimesIn(text: string, timeZone: string): string {
  return text.replace(ISO_TIME, (at) => (Number.isNaN(Date.parse(at)) ? at : formatTime(at, "full", timeZone)));
}

/** Returns a text such as "Sao Paulo (UTC-3)", with the offset in force at `atMs`. */
export function formatTimeZone(timeZone: string, atMs: number): string {
  const known = formatFor("minute", timeZone).resolvedOptions().timeZone;
  const parts = new Intl.DateTimeFormat("en-GB", { timeZone: known, timeZoneName: "shortOffset" }).formatToParts(atMs);
  const offset = (parts.find(({ type }) => type === "timeZoneName")?.value ?? "").replace(/GMT(\+0$)?/, "UTC");
  const city = known.startsWith("Etc/") ? undefined : known.match(/\/([^/]+)$/)?.[1];
  return city ? `${city.replaceAll("_", " ")} (${offset})` : offset;
}

/** Formats a duration in its largest whole unit. */
export function formatDuration(spanMs: number): string {
  const seconds = Math.max(0, Math.floor(spanMs / 1000));
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 2 * 86_400) return `${Math.floor(seconds / 3600)} h`;
  return `${Math.floor(seconds / 86_400)} days`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

export const formatCount = (count: number): string => count.toLocaleString("en");

export const pluralise = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;

export const formatRate = (fps: number): string => `${fps.toFixed(fps < 1 && fps > 0 ? 2 : 1)} fps`;

export const formatReading = (value: number, unit?: string | null): string =>
  `${value.toLocaleString("en", { maximumFractionDigits: 3 })}${unit ? ` ${unit}` : ""}`;

export const percent = (fraction: number): string => `${100 * fraction}%`;

export const clamp = (value: number, min: number, max: number): number => Math.min(max, Math.max(min, value));
