// The public contract as files, so that a release's can be kept and compared with today's.
import { execFileSync } from "node:child_process";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { configSchema } from "#devices/config";
import { packagePath } from "#lib/platform/package";
import { describeApi } from "#services/siore/http/openapi";
import { restApi } from "#services/siore/northbound/rest/rest-api";
import { metricNamesInSource } from "#testing/metric-names";
import { createProgram } from "../../cli/program.ts";

export const buf = (...args: string[]) =>
  execFileSync(packagePath("node_modules/.bin/buf"), args, { cwd: packagePath(), encoding: "utf8" });

function namesIn(command, above = "") {
  const name = `${above}${command.name()}`;
  const count = (list) => list.filter(({ required }) => required).length;
  const mandatory = command.options.filter((option) => option.mandatory).map(({ long }) => long);
  return [
    `${name} needs ${count(command.registeredArguments)} arguments and [${mandatory}]`,
    ...command.options.map(({ long }) => `${name} ${long}`),
    ...command.commands.flatMap((inner) => namesIn(inner, `${name} `)),
  ];
}

export async function writeContract(folder: string) {
  const write = (name, text) => writeFileSync(join(folder, name), `${text}\n`);
  write("config.schema.json", JSON.stringify(z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" })));
  write("openapi.json", JSON.stringify(describeApi(restApi)));
  write("names.txt", [...namesIn(await createProgram()), ...metricNamesInSource()].join("\n"));
  copyFileSync(packagePath("deploy/mibs/VIGIA-MIB.txt"), join(folder, "VIGIA-MIB.txt"));
  buf("build", "--exclude-source-info", "-o", join(folder, "proto.binpb"));
}
