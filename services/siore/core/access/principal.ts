import { UserError } from "#lib/platform/errors";

/** Role-based access control: each role may do all that the one before it may. */
export const roles = ["viewer", "operator", "admin"] as const;
export type Role = (typeof roles)[number];

export type Rights = {
  role: Role;
  /** Null for the whole fleet. */
  sites: readonly string[] | null;
  /** May read /metrics, whatever its sites. */
  mayScrape?: boolean;
};

/** Whoever is asking, on any interface. */
export type Principal = Rights & {
  /** For alarm histories and the audit log: a user's name, or `token:` and a token's. */
  name: string;
  /** Where the request came from, for the audit log. */
  address?: string;
  /** Looks the credentials up again. A long stream ends when they are gone or changed. */
  isStillValid?: () => Promise<boolean>;
};

/** `isFleetWide` is for what no one site contains, such as accounts, destinations and metrics. */
export type RequiredRights = { role: Role; site?: string; isFleetWide?: boolean };

export const maySee = ({ sites }: Rights, site: string): boolean => sites === null || sites.includes(site);

export function authorise(rights: Rights, { role, site, isFleetWide }: RequiredRights): void {
  if (roles.indexOf(rights.role) < roles.indexOf(role)) {
    throw new UserError(`This needs the ${role} role, and you have ${rights.role}. Ask an admin.`, "forbidden");
  }
  if (isFleetWide && rights.sites !== null) {
    throw new UserError("This needs access to every site, and yours is limited to some. Ask an admin.", "forbidden");
  }
  if (site !== undefined && !maySee(rights, site)) {
    throw new UserError("Your access is limited to other sites. Ask an admin.", "forbidden");
  }
}

const RECHECK_EVERY_MS = 2000;

/** For streams: aborts with `signal`, and within seconds of the principal's credentials being revoked or changed. */
export function whileValid({ isStillValid }: Principal, signal: AbortSignal): AbortSignal {
  if (!isStillValid || signal.aborted) return signal;
  const ended = new AbortController();
  const end = (): void => {
    clearInterval(timer);
    signal.removeEventListener("abort", end);
    ended.abort();
  };
  // A database that does not answer is no reason to blind an operator.
  const timer = setInterval(
    () =>
      isStillValid().then(
        (isValid) => isValid || end(),
        () => undefined,
      ),
    RECHECK_EVERY_MS,
  );
  signal.addEventListener("abort", end);
  return ended.signal;
}
