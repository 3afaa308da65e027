import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parseConfig } from "#devices/load-config";
import { packagePath } from "#lib/platform/package";
import { metricNamesInSource } from "#testing/metric-names";
import { commandReference } from "../scripts/reference/commands.ts";
import { configurationReference } from "../scripts/reference/configuration.ts";
import { routeReference } from "../scripts/reference/routes.ts";

const docs = readdirSync(packagePath("docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
const pages = ["README.md", ...docs.map((name) => join("docs", name))].map((path) => ({
  path,
  text: readFileSync(packagePath(path), "utf8"),
}));

test.each([
  ["configuration", configurationReference],
  ["commands", commandReference],
  ["routes", routeReference],
])('reference/%s.md is in step with the code; "npm run docs" rewrites it', async (name, write) => {
  await expect(await write()).toMatchFileSnapshot(`reference/${name}.md`);
});

test("every configuration example is valid", () => {
  const examples = pages.flatMap(({ path, text }) =>
    [...text.matchAll(/^```yaml\n((?:#.*\n)*(?:site|centre|data|nats|services):.*?)^```/gms)].map(([, yaml]) => ({
      path,
      yaml,
    })),
  );
  expect(examples.length).toBeGreaterThan(10);
  for (const { path, yaml } of examples) {
    const variables = [...yaml.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => [name, "a".repeat(40)]);
    expect.soft(() => parseConfig(yaml, path, Object.fromEntries(variables))).not.toThrow();
  }
});

test("every link leads to a file, and to a heading in it", () => {
  const anchorsIn = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap(({ path, text }) =>
    [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, target, anchor]) => {
      const file = packagePath(target ? join(dirname(path), target) : path);
      return existsSync(file) && (!anchor || anchorsIn(file).includes(anchor)) ? [] : [`${path}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});

test("the README leads to every page", () => {
  const reached = new Set(["README.md"]);
  for (const path of reached) {
    const { text = "" } = pages.find((page) => page.path === path) ?? {};
    for (const [, target] of text.matchAll(/\]\((?!https?:)([^)#]+\.md)/g)) reached.add(join(dirname(path), target));
  }
  expect(pages.map(({ path }) => path).filter((path) => !reached.has(path))).toEqual([]);
});

test("the list of metrics is whole", () => {
  const listed = readFileSync(packagePath("docs/reference/metrics.md"), "utf8").match(/(?<=`)vigia_\w+/g);
  expect(listed.sort()).toEqual(metricNamesInSource());
});

test("every step of the architecture's tours names something that its file declares", () => {
  const { text } = pages.find(({ path }) => path === "docs/design/architecture.md");
  const steps = [...text.matchAll(/^\| \d+ \| \[`(.+?)`\]\(\.\.\/\.\.\/\1\) \| `(\w+)`/gm)];
  expect(steps).toHaveLength(text.match(/^\| \d+ \|/gm).length);
  for (const [, file, name] of steps) {
    const declaration = new RegExp(`(class|function\\*?|const) ${name}\\b|^  (async )?${name}\\(`, "m");
    expect.soft(declaration.test(readFileSync(packagePath(file), "utf8")), `${name} in ${file}`).toBe(true);
  }
});

test("every source path that a page names exists", () => {
  const missing = pages.flatMap(({ path, text }) =>
    [...text.matchAll(/`((?:cli|console|deploy|devices|e2e|kernels|lib|proto|services|testing)\/[\w./-]+)`/g)]
      .filter(([, source]) => !existsSync(packagePath(source)) && !source.includes("pinhole"))
      .map(([, source]) => `${path}: ${source}`),
  );
  expect(missing).toEqual([]);
});
