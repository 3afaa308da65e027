import { BellOff } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { urlOf } from "../api/base.ts";
import { HealthBanner } from "../shell/fault-banners.tsx";
import { CONNECTION_LOST, ringFor, stopRingingFor } from "../shell/siren.ts";
import { SoundControl } from "../shell/sound.tsx";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { formReaderOf } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { ErrorNotice } from "../ui/states.tsx";
import { isSignOutDeliberate, signIn } from "./session.ts";

/** A wall screen whose session ends shows no more alarms, so it sounds the siren as for a lost connection. */
function SignedOut(): ReactNode {
  useEffect(() => {
    if (!isSignOutDeliberate.get()) ringFor(CONNECTION_LOST);
    return () => stopRingingFor(CONNECTION_LOST);
  }, []);
  return (
    <div className="row">
      <p className="notice solid" data-tone="critical" role="alert">
        <BellOff />
        <strong>You are signed out. New alarms will not appear.</strong>
      </p>
      {!isSignOutDeliberate.get() && <SoundControl />}
    </div>
  );
}

export function SignIn({ linkError, wasSignedIn }: { linkError?: Error; wasSignedIn: boolean }): ReactNode {
  const [hasToken, setHasToken] = useState(false);
  const signingIn = useAction(signIn);
  return (
    <main className="auth-page">
      <HealthBanner />
      {wasSignedIn && <SignedOut />}
      <form
        className="sign-in stack"
        onSubmit={(event) => {
          event.preventDefault();
          const field = formReaderOf(event.currentTarget);
          signingIn.run(hasToken ? { token: field("token") } : { name: field("name"), password: field("password") });
        }}
      >
        <img src={urlOf("/icon.svg")} alt="" width={44} height={44} />
        <h1>Sign in to Vigia</h1>
        <p className="muted">Intruder alarms for unmanned exchanges.</p>
        {hasToken ? (
          <Field key="token" label="API token" name="token" type="password" autoComplete="off" required autoFocus />
        ) : (
          <>
            <Field label="Name" name="name" autoComplete="username" autoCapitalize="none" required autoFocus />
            <Field label="Password" name="password" type="password" autoComplete="current-password" required />
          </>
        )}
        {signingIn.state.type === "idle" ? <ErrorNotice error={linkError} /> : <ActionOutcome of={signingIn} />}
        <Button type="submit" variant="primary" disabled={signingIn.isPending}>
          Sign in
        </Button>
        <Button variant="quiet" onClick={() => setHasToken(!hasToken)}>
          {hasToken ? "Use a name and password" : "Use a token"}
        </Button>
      </form>
      <p className="muted">
        No account yet? Ask an admin, or run <code>vigia user add</code> at the centre.
      </p>
    </main>
  );
}
