import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UserError } from "#lib/platform/errors";
import { parseSpreadsheet } from "./spreadsheet.ts";

const SITE = {
  id: "bnu-01",
  name: "São João, Centro",
  timezone: "America/Sao_Paulo",
  latitude: -26.9194,
  longitude: -49.0661,
};

const sitesIn = (text: string) => parseSpreadsheet(text, "sites.csv").sites;

test.each(
  Object.entries({
    plain: 'id,name,timezone,latitude,longitude\nbnu-01,"São João, Centro",America/Sao_Paulo,-26.9194,-49.0661',
    "with a title, semicolons, decimal commas and empty rows":
      "Centrais 2026;;;;\n\nID;Name;Time Zone;LATITUDE;Longitude\n;;;;\nbnu-01; São João, Centro ;america/sao_paulo;-26,9194;-49,0661\n\n",
    "in Portuguese, in another order":
      "sep=;\nLat.;Long.;Código;Fuso horário;Nome\n26,9194° S;−49,0661;bnu-01;America/Sao_Paulo;São João, Centro",
    "with tabs, and a line break in a cell":
      'id\tname\ttz\tlat\tlon\nbnu-01\t"São João,\nCentro"\tAmerica/Sao_Paulo\t-26.9194\t49.0661W',
  }),
)("reads a sheet %s", (_, text) => expect(sitesIn(text)).toEqual([SITE]));

test("names every bad row by its line", () => {
  const text = [
    "Title",
    "id,name,timezone,latitude,longitude",
    'a,"two\nlines"',
    "b c,B",
    "",
    "d,D,Brasilia",
    "e,E,UTC,-26,9,-49,1",
    "f,F,UTC,-26.919.400,1",
    "g,G,UTC,1,",
    "A",
    ",Nameless",
  ];
  let message = "";
  try {
    sitesIn(text.join("\n"));
  } catch (error) {
    message = (error as Error).message;
  }
  expect(message.split("\n")).toEqual(
    [
      "No site",
      ':5: id "b c"',
      ':7: timezone "Brasilia"',
      ":8: this row has more cells",
      ':9: latitude "-26.919.400"',
      ":10: give both",
      ':11: id "A" is on line 3',
      ":12: id: is missing",
    ].map((part) => expect.stringContaining(part)),
  );
});

test.each([
  ["name,city\na,b", 'no column "id"'],
  ["id,name\n", "no sites"],
  ["id,name\na,A\nTotal,1", "sites.csv:3: this looks like a row of totals"],
  ["id,name\na,SÃ£o JosÃ©", "mixes encodings"],
  ["id,name,name\na,b,c", "appears twice"],
  ['id,name\na,A\nb,"B\nc,C', "sites.csv:3: a double quote"],
])("refuses %j", (text, cause) => expect(() => sitesIn(text)).toThrow(cause));

test("any name survives any separator, and any text is read or refused in words", () => {
  const name = fc.string({ minLength: 1 }).map((text) => `x${text.replace(/\s+/g, " ")}x`);
  fc.assert(
    fc.property(name, fc.constantFrom(",", ";", "\t"), (name, delimiter) => {
      expect(
        sitesIn(
          stringify(
            [
              ["id", "name"],
              ["a", name],
            ],
            { delimiter },
          ),
        ),
      ).toEqual([{ id: "a", name }]);
    }),
  );
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'a1,;"\n .-') }), (rows) => {
      try {
        sitesIn(`id,name,latitude\n${rows}`);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    }),
  );
});
