const MAX_NAMED = 10;

/** An account may be made before its sites are enrolled, so an unknown site is worth a warning and no refusal. */
export function warningsAboutSites(sites: readonly string[] | null, exists: (site: string) => boolean): string[] {
  const unknown = [...new Set(sites)].filter((site) => !exists(site));
  if (unknown.length === 0) return [];
  const named = unknown.slice(0, MAX_NAMED).map((site) => `"${site}"`);
  const more = unknown.length > MAX_NAMED ? ` and ${unknown.length - MAX_NAMED} more` : "";
  return [
    `There is no site ${named.join(", ")}${more}. Check the id: it grants nothing until such a site is enrolled.`,
  ];
}
