import { Fragment, type ReactNode, useEffect, useState } from "react";
import { ApiError, refreshSession, session } from "../api/client.ts";
import { HealthBanner } from "../shell/health-banner.tsx";
import { useCell } from "../ui/cell.ts";
import { Failure, Loading } from "../ui/states.tsx";
import { nextAddress } from "./next-address.ts";
import { followOtherTabs, signIn } from "./session.ts";
import { SignIn } from "./sign-in.tsx";

const RETRY_AFTER_MS = 2000;

/** Takes the token out of a link such as the demo's, so that it stays in no history or bookmark. */
function takeLinkToken(): string | null {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token !== null) history.replaceState(null, "", location.pathname + location.search);
  return token;
}

/** Resolves to why the token was refused, if it was. */
async function enter(token: string | null): Promise<Error | undefined> {
  try {
    await (token ? signIn({ token }) : refreshSession());
  } catch (error) {
    if (!token || !(error instanceof ApiError) || error.status === 0 || error.status >= 500) throw error;
    await refreshSession();
    return error;
  }
}

/** Shows its children to those who are signed in, and the way in to the rest, at whatever address they came to. */
export function Gate({ children }: { children: ReactNode }): ReactNode {
  const current = useCell(session);
  const [error, setError] = useState<Error>();
  useEffect(() => {
    // A wall screen that starts before the centre must find it by itself.
    const keepTrying = (token: string | null): Promise<void> =>
      enter(token).then(setError, (failure: Error) => {
        setError(failure);
        setTimeout(() => keepTrying(token), RETRY_AFTER_MS);
      });
    const arrive = (): void => void keepTrying(takeLinkToken());
    arrive();
    addEventListener("hashchange", arrive);
    return () => removeEventListener("hashchange", arrive);
  }, []);

  useEffect(followOtherTabs, []);

  const [wasIn, setWasIn] = useState(false);
  if (current?.user && !wasIn) setWasIn(true);

  const next = current?.user ? nextAddress(location.href) : undefined;
  useEffect(() => (next ? location.replace(next) : undefined), [next]);

  // The key keeps one user's drafts and dialogs from the next.
  if (current?.user && !next) return <Fragment key={current.user.name}>{children}</Fragment>;
  if (current && !next) return <SignIn linkError={wasIn ? undefined : error} wasIn={wasIn} />;
  return (
    <main className="doorway">
      <HealthBanner />
      {error ? <Failure error={error} retry={() => location.reload()} /> : <Loading />}
    </main>
  );
}
