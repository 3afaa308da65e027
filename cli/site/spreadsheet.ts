import { CsvError } from "csv-parse";
import { parse } from "csv-parse/sync";
import { UserError } from "#lib/platform/errors";
import { formatPath, validate } from "#lib/platform/validation";
import { type GivenSite, givenSite } from "./details.ts";

const SEPARATORS = [",", ";", "\t", "|"];
const MAX_LINES_BEFORE_HEADER = 50;
const TOTALS = /^((grand |sub-?)?total( geral| general)?|totais|totals|summe|gesamt):?$/i;

type Column = keyof GivenSite;

/** Without letter case, accents, spaces or punctuation. Where a sheet has two of a column's names, the earlier wins. */
const HEADINGS: Record<Column, string[]> = {
  id: ["id", "siteid", "codigo", "code"],
  name: ["name", "sitename", "nome", "nombre", "nom"],
  timezone: ["timezone", "tz", "fusohorario", "fuso", "zonahoraria", "fuseauhoraire", "zeitzone"],
  latitude: ["latitude", "lat", "latitud", "latitudine", "breitengrad"],
  longitude: ["longitude", "lon", "lng", "long", "longitud", "longitudine", "langengrad"],
};
const COLUMNS = Object.keys(HEADINGS) as Column[];

type Row = { line: number; cells: string[] };
type Header = { line: number; separator: string; cells: string[]; places: Map<Column, number> };

export type Spreadsheet = { sites: GivenSite[]; ignoredColumns: string[] };

/** Throws one UserError that lists every bad row as `file:line: column: what is wrong`. */
export function parseSpreadsheet(text: string, file: string): Spreadsheet {
  const lines = text.replace(/[\u200b\ufeff]/g, "").split("\n");
  const header = findHeader(lines, file);
  const sites: GivenSite[] = [];
  const mistakes: string[] = [];
  const linesOfIds = new Map<string, number>();

  for (const { line, cells } of rowsBelow(header, lines, file)) {
    if (cells.every((cell) => cell === "") || cells.join() === header.cells.join()) continue;
    const addIssue = (message: string): number => mistakes.push(`${file}:${line}: ${message}`);
    if (TOTALS.test(cells.find(Boolean) ?? "")) {
      addIssue("this looks like a row of totals. Remove it.");
      continue;
    }
    if (cells.findLastIndex(Boolean) > header.cells.findLastIndex(Boolean)) {
      addIssue(
        `this row has more cells than the header. Put double quotes around any cell that has "${header.separator}" in it.`,
      );
      continue;
    }
    const values: Record<string, string | undefined> = Object.fromEntries(
      [...header.places].map(([column, place]) => [column, cells[place] || undefined]),
    );
    const checked = validate(givenSite, values);
    if (checked.isValid) sites.push(checked.value);
    for (const { path, message } of checked.isValid ? [] : checked.mistakes) {
      const value = values[formatPath(path)];
      addIssue(
        path.length === 0
          ? message
          : `${formatPath(path)}${value ? ` ${JSON.stringify(value.slice(0, 70))}` : ""}: ${message}`,
      );
    }
    const key = values.id?.toLowerCase();
    if (key && linesOfIds.has(key))
      addIssue(`id "${values.id}" is on line ${linesOfIds.get(key)} too. Give each site its own.`);
    else if (key) linesOfIds.set(key, line);
  }
  if (mistakes.length > 0)
    throw new UserError(["No site was enrolled, since some rows need mending.", ...mistakes].join("\n"));
  if (sites.length === 0) throw new UserError(`${file} has a header, but no sites below it.`);
  const used = new Set(header.places.values());
  return { sites, ignoredColumns: header.cells.filter((cell, place) => cell && !used.has(place)) };
}

/** The line, and the separator, that name the most columns. So a title above the header is passed over. */
function findHeader(lines: string[], file: string): Header {
  const candidates = lines.slice(0, MAX_LINES_BEFORE_HEADER).flatMap((text, index) =>
    SEPARATORS.map((separator): Header => {
      const cells = cellsOfLine(text, separator);
      const headings = cells.map((cell) =>
        cell
          .normalize("NFKD")
          .toLowerCase()
          .replace(/\(.*\)|[^a-z0-9]/g, ""),
      );
      const found = COLUMNS.flatMap((column) => {
        const heading = HEADINGS[column].find((known) => headings.includes(known));
        return heading ? [[column, headings.indexOf(heading)] as const] : [];
      });
      return { line: index + 1, separator, cells, places: new Map(found) };
    }),
  );
  const [header] = candidates.filter(({ places }) => places.has("id")).sort((a, b) => b.places.size - a.places.size);
  if (!header) throw new UserError(`${file} has no column "id". Begin it with a line such as: ${COLUMNS.join(",")}`);
  const twice = [...header.places].find(([, place]) => header.cells.lastIndexOf(header.cells[place] ?? "") !== place);
  if (twice) throw new UserError(`${file}:${header.line}: the column "${twice[0]}" appears twice. Remove one.`);
  return header;
}

const readingOptions = (delimiter: string) => ({
  delimiter,
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
});

function cellsOfLine(text: string, separator: string): string[] {
  try {
    return parse(text, readingOptions(separator))[0]?.map((cell) => cell.trim()) ?? [];
  } catch {
    return [];
  }
}

function rowsBelow(header: Header, lines: string[], file: string): Row[] {
  const rows: Row[] = [];
  let line = header.line + 1;
  try {
    parse(lines.slice(header.line).join("\n"), {
      ...readingOptions(header.separator),
      on_record: (cells, context) => {
        rows.push({ line, cells: cells.map((cell) => cell.trim()) });
        line = header.line + context.lines + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new UserError(`${file}:${line}: a double quote in this row is never closed. Close it, or remove it.`);
  }
  return rows;
}
