import { pipeline } from "node:stream/promises";
import { stringify } from "csv-stringify";
import type { Response } from "express";
import type { Alarm } from "../../core/alarms/alarm.ts";
import { type AlarmView, alarmView, viewAlarm } from "../../core/alarms/view.ts";

export const separators = { comma: ",", semicolon: ";", tab: "\t" } as const;

const columns = Object.keys(alarmView.shape).filter((column) => column !== "picture");

/** Streams, so that a million alarms take no more memory than a page of them. */
export async function sendAlarmsAsCsv(
  pages: AsyncIterable<Alarm[]>,
  { publicUrl, delimiter }: { publicUrl: string; delimiter: string },
  response: Response,
): Promise<void> {
  async function* rows(): AsyncGenerator<AlarmView> {
    for await (const page of pages) yield* page.map((alarm) => viewAlarm(alarm, publicUrl));
  }
  const csv = stringify({
    header: true,
    columns,
    delimiter,
    record_delimiter: "windows",
    quoted_match: /[\r\n,;\t]/,
    cast: { boolean: String },
    // Without the mark, Excel takes UTF-8 for the local code page.
    bom: true,
    escape_formulas: true,
  });
  response.attachment("alarms.csv");
  await pipeline(rows, csv, response);
}
