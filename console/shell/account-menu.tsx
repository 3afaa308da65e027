import { BookOpen, KeyRound, LogOut, SunMoon, UserRound } from "lucide-react";
import { type ReactNode, useState } from "react";
import { urlOf } from "../api/base.ts";
import { api } from "../api/client.ts";
import { endSessionWith, signOut, useUser } from "../session/session.ts";
import { useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { FormDialog, type FormReader } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { pluralise } from "../ui/format.ts";
import { Menu } from "../ui/menu.tsx";
import { toastError } from "../ui/toasts.tsx";
import { switchTheme } from "./theme.ts";

async function changePassword(field: FormReader): Promise<void> {
  const body = { current: field("current"), password: field("password") };
  await endSessionWith(() => api.POST("/api/v1/session/password", { body }));
}

export function AccountMenu(): ReactNode {
  const { name, role, sites } = useUser();
  const [isChanging, setIsChanging] = useState(false);
  // The menu has closed by the time that it fails.
  const signingOut = useAction(() => signOut().catch(toastError));
  return (
    <>
      <Menu icon={UserRound} label={name}>
        <p>
          Signed in as {role}, for {sites ? pluralise(sites.length, "site") : "every site"}
        </p>
        <Button icon={SunMoon} onClick={switchTheme}>
          Switch theme
        </Button>
        {!name.startsWith("token:") && (
          <Button icon={KeyRound} onClick={() => setIsChanging(true)}>
            Change password
          </Button>
        )}
        <a className="button" href={urlOf("/api/docs")} target="_blank" rel="noopener">
          <BookOpen />
          API reference
        </a>
        <Button icon={LogOut} onClick={() => signingOut.run()}>
          Sign out
        </Button>
      </Menu>
      {isChanging && (
        <FormDialog
          title="Change password"
          action="Change"
          submit={changePassword}
          onClose={() => setIsChanging(false)}
        >
          <Field label="Current password" name="current" type="password" autoComplete="current-password" required />
          <Field
            label="New password"
            help="At least 10 characters. Changing it signs you out everywhere."
            name="password"
            type="password"
            autoComplete="new-password"
            minLength={10}
            required
          />
        </FormDialog>
      )}
    </>
  );
}
