import { Fragment, type ReactNode, useEffect, useState } from "react";
import { ApiError, refreshSession, session } from "../api/client.ts";
import { HealthBanner } from "../shell/fault-banners.tsx";
import { LoadError, Loading } from "../ui/states.tsx";
import { useStore } from "../ui/store.ts";
import { nextAddress } from "./next-address.ts";
import { signIn, syncSessionAcrossTabs } from "./session.ts";
import { SignIn } from "./sign-in.tsx";

const RETRY_AFTER_MS = 2000;

/** Takes the token out of a link such as the demo's, so that it stays in no history or bookmark. */
function takeLinkToken(): string | null {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token !== null) history.replaceState(null, "", location.pathname + location.search);
  return token;
}

/** Resolves to why the token was refused, if it was. */
async function establishSession(token: string | null): Promise<Error | undefined> {
  try {
    await (token ? signIn({ token }) : refreshSession());
  } catch (error) {
    if (!token || !(error instanceof ApiError) || error.status === 0 || error.status >= 500) throw error;
    await refreshSession();
    return error;
  }
}

/** Shows its children to a signed-in user, and the sign-in form to anyone else, without changing the address. */
export function AuthGuard({ children }: { children: ReactNode }): ReactNode {
  const current = useStore(session);
  const [error, setError] = useState<Error>();
  useEffect(() => {
    // A wall screen that starts before the centre must find it by itself.
    const retryUntilAnswered = (token: string | null): Promise<void> =>
      establishSession(token).then(setError, (failure: Error) => {
        setError(failure);
        setTimeout(() => retryUntilAnswered(token), RETRY_AFTER_MS);
      });
    const start = (): void => void retryUntilAnswered(takeLinkToken());
    start();
    addEventListener("hashchange", start);
    return () => removeEventListener("hashchange", start);
  }, []);

  useEffect(syncSessionAcrossTabs, []);

  const [wasSignedIn, setWasSignedIn] = useState(false);
  if (current?.user && !wasSignedIn) setWasSignedIn(true);

  const next = current?.user ? nextAddress(location.href) : undefined;
  useEffect(() => (next ? location.replace(next) : undefined), [next]);

  // The key keeps one user's drafts and dialogs from the next.
  if (current?.user && !next) return <Fragment key={current.user.name}>{children}</Fragment>;
  if (current && !next) return <SignIn linkError={wasSignedIn ? undefined : error} wasSignedIn={wasSignedIn} />;
  return (
    <main className="auth-page">
      <HealthBanner />
      {error ? <LoadError error={error} retry={() => location.reload()} /> : <Loading />}
    </main>
  );
}
