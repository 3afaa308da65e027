import { BellOff } from "lucide-react";
import { type ReactNode, useEffect, useState } from "react";
import { urlOf } from "../api/base.ts";
import { HealthBanner } from "../shell/health-banner.tsx";
import { LOST_LINK, ringFor, stopRingingFor } from "../shell/siren.ts";
import { Sound } from "../shell/sound.tsx";
import { Outcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { fieldsOf } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { FormError } from "../ui/states.tsx";
import { hasChosenToLeave, signIn } from "./session.ts";

/** A wall screen whose session ends is as blind as one with no link, and sounds like it. */
function SignedOut(): ReactNode {
  useEffect(() => {
    if (!hasChosenToLeave.get()) ringFor(LOST_LINK);
    return () => stopRingingFor(LOST_LINK);
  }, []);
  return (
    <div className="row">
      <p className="notice solid" data-tone="critical" role="alert">
        <BellOff />
        <strong>You are signed out. New alarms will not appear.</strong>
      </p>
      {!hasChosenToLeave.get() && <Sound />}
    </div>
  );
}

export function SignIn({ linkError, wasIn }: { linkError?: Error; wasIn: boolean }): ReactNode {
  const [hasToken, setHasToken] = useState(false);
  const signingIn = useAction(signIn);
  return (
    <main className="doorway">
      <HealthBanner />
      {wasIn && <SignedOut />}
      <form
        className="sign-in stack"
        onSubmit={(event) => {
          event.preventDefault();
          const field = fieldsOf(event.currentTarget);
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
        {signingIn.state.type === "idle" ? <FormError error={linkError} /> : <Outcome of={signingIn} />}
        <Button type="submit" look="primary" disabled={signingIn.isPending}>
          Sign in
        </Button>
        <Button look="quiet" onClick={() => setHasToken(!hasToken)}>
          {hasToken ? "Use a name and password" : "Use a token"}
        </Button>
      </form>
      <p className="muted">
        No account yet? Ask an admin, or run <code>vigia user add</code> at the centre.
      </p>
    </main>
  );
}
