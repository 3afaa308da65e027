/** Returns where `?next=` leads after signing in. Another origin is refused, to prevent an open redirect. */
export function nextAddress(current: string): string | undefined {
  const { searchParams, origin } = new URL(current);
  const next = searchParams.get("next");
  if (!next?.startsWith("/") || !URL.canParse(next, origin)) return undefined;
  const address = new URL(next, origin);
  return address.origin === origin ? address.href : undefined;
}
