import { z } from "zod";
import type { Commands } from "../../core/commands.ts";
import { isoTime, time } from "../../core/fields.ts";
import { pageSchema, pagingKeys, slicePage } from "../../core/paging.ts";
import { BUCKET_MS, type ReadingHistory } from "../../core/telemetry/history.ts";
import { inputView, outputCommand, outputView, viewInput, viewOutput } from "../../core/telemetry/view.ts";
import { routesUsing } from "../../http/route.ts";

const route = routesUsing<{ commands: Commands; history: ReadingHistory }>();

const readingHistory = z
  .object({
    id: z.string().describe("The input."),
    start: time.describe("When the first step begins. The last step holds the present."),
    stepSeconds: z.int(),
    min: z.array(z.number().nullable()).describe("Its lowest value in each step. Null where it was unknown."),
    max: z.array(z.number().nullable()).describe("Its highest value in each step."),
  })
  .meta({ id: "ReadingHistory" });

export const signalRoutes = [
  route({
    id: "listInputs",
    summary: "List a site's inputs, with their values",
    method: "get",
    path: "/api/v1/sites/{site}/inputs",
    role: "viewer",
    query: z.strictObject(pagingKeys),
    reply: pageSchema(inputView),
    handle: ({ deps, principal, params: { site }, query }) =>
      slicePage(deps.commands.signals(principal, site).inputs, query, (input) => viewInput(site, input)),
  }),
  route({
    id: "listReadingHistory",
    summary: "Get the last day of a site's readings",
    method: "get",
    path: "/api/v1/sites/{site}/readings",
    role: "viewer",
    query: z.strictObject(pagingKeys),
    reply: pageSchema(readingHistory),
    handle: async ({ deps, principal, params: { site }, query }) => {
      const readings = deps.commands.signals(principal, site).inputs.filter(({ isContact }) => !isContact);
      const { startMs, rangesOf } = await deps.history.lastDay(site, Date.now());
      return slicePage(readings, query, ({ id }) => {
        const ranges = rangesOf(id);
        return {
          id,
          start: isoTime(startMs),
          stepSeconds: BUCKET_MS / 1000,
          min: ranges.map((range) => range?.[0] ?? null),
          max: ranges.map((range) => range?.[1] ?? null),
        };
      });
    },
  }),
  route({
    id: "listOutputs",
    summary: "List a site's outputs, with their states",
    method: "get",
    path: "/api/v1/sites/{site}/outputs",
    role: "viewer",
    query: z.strictObject(pagingKeys),
    reply: pageSchema(outputView),
    handle: ({ deps, principal, params: { site }, query }) =>
      slicePage(deps.commands.signals(principal, site).outputs, query, (output) => viewOutput(site, output)),
  }),
  route({
    id: "setOutput",
    summary: "Switch an output on or off",
    description: "It answers with the state that was read back from the controller.",
    method: "put",
    path: "/api/v1/sites/{site}/outputs/{output}",
    role: "operator",
    body: outputCommand,
    reply: outputView,
    handle: async ({ deps, principal, params, body }) =>
      viewOutput(params.site, await deps.commands.setOutput(principal, params, body)),
  }),
];
