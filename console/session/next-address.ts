/** Where `?next=` leads after signing in, unless that is another server. */
export function nextAddress(current: string): string | undefined {
  const { searchParams, origin } = new URL(current);
  const next = searchParams.get("next");
  if (!next?.startsWith("/") || !URL.canParse(next, origin)) return undefined;
  const address = new URL(next, origin);
  return address.origin === origin ? address.href : undefined;
}
