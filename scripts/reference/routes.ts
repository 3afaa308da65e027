import { restApi } from "#services/siore/northbound/rest/rest-api";
import { code, page, table } from "./markdown.ts";

const INTRODUCTION = `# Routes

The rules that they share are in [the REST API](../guide/rest-api.md). A running centre describes every field at
\`/api/docs\`. \`SITE\` is \`/api/v1/sites/{site}\`, and \`CAMERA\` is \`SITE/cameras/{camera}\`. A role marked * must not be limited to some sites.`;

const shorten = (path: string): string =>
  path.replace("/api/v1/sites/{site}", "SITE").replace("SITE/cameras/{camera}", "CAMERA");

export function routeReference(): string {
  const sections = restApi.flatMap(({ tag, routes }) => {
    const rows = routes.map(({ method, path, role, isFleetWide, summary }) => [
      code(`${method.toUpperCase()} ${shorten(path)}`),
      isFleetWide ? `${role}*` : role,
      summary,
    ]);
    return [`## ${tag}`, table(["Route", "Least role", "Does"], rows)];
  });
  return page(INTRODUCTION, ...sections);
}
