import { useQuery } from "@tanstack/react-query";
import { Pencil, Trash2, UserPlus, UsersRound } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api, isPreconditionFailed, readAllPages } from "../api/client.ts";
import { queryClient } from "../api/queries.ts";
import type { ListedUser } from "../api/types.ts";
import { useUser } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog, type FormReader } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { Panel } from "../ui/page.tsx";
import { EmptyState, Loaded, StaleListNotice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { draftOf, NewRightsFields, RIGHTS_COLUMNS, type RightsDraft, RightsFields, readRights } from "./rights.tsx";
import { readSites } from "./site-picker.tsx";

type OpenDialog = { type: "add" } | { type: "change" | "remove"; user: ListedUser };

export function UsersTab(): ReactNode {
  const me = useUser();
  const [dialog, setDialog] = useState<OpenDialog>();
  const users = useQuery({
    queryKey: ["users"],
    queryFn: () => readAllPages((query) => api.GET("/api/v1/users", { params: { query } })),
    refetchInterval: 3000,
  });
  const close = (): void => {
    setDialog(undefined);
    void users.refetch();
  };
  const add = (
    <Button icon={UserPlus} variant="primary" onClick={() => setDialog({ type: "add" })}>
      Add user
    </Button>
  );
  return (
    <Panel title="Users" actions={add} isFlush>
      <StaleListNotice query={users} />
      <Loaded query={users}>
        {(rows) =>
          rows.length === 0 ? (
            <EmptyState icon={UsersRound} title="No users yet">
              Add one for each operator, so that the audit log can tell who did what.
            </EmptyState>
          ) : (
            <Table
              rows={rows}
              columns={{
                Name: ({ name }) => <strong>{name}</strong>,
                ...RIGHTS_COLUMNS,
                Added: ({ createdAt }) => <Time at={createdAt} format="day" />,
              }}
              actions={(user) =>
                user.name === me.name ? (
                  <span className="muted">You</span>
                ) : (
                  <>
                    <Button
                      icon={Pencil}
                      variant="quiet"
                      label={`Change ${user.name}`}
                      onClick={() => setDialog({ type: "change", user })}
                    />
                    <Button
                      icon={Trash2}
                      variant="quiet"
                      label={`Remove ${user.name}`}
                      onClick={() => setDialog({ type: "remove", user })}
                    />
                  </>
                )
              }
            />
          )
        }
      </Loaded>
      {dialog?.type === "add" && <AddUser onClose={close} />}
      {dialog?.type === "remove" && <RemoveUser user={dialog.user} onClose={close} />}
      {dialog?.type === "change" && (
        <ChangeUser user={users.data?.find(({ id }) => id === dialog.user.id) ?? dialog.user} onClose={close} />
      )}
    </Panel>
  );
}

const PASSWORD = { name: "password", type: "password", autoComplete: "new-password", minLength: 10 };

function AddUser({ onClose }: { onClose: () => void }): ReactNode {
  const add = (field: FormReader): Promise<unknown> =>
    api.POST("/api/v1/users", { body: { name: field("name"), password: field("password"), ...readRights(field) } });
  return (
    <FormDialog title="Add a user" action="Add" submit={add} onClose={onClose}>
      <Field label="Name" name="name" autoComplete="off" required />
      <Field label="Password" help="At least 10 characters." required {...PASSWORD} />
      <NewRightsFields />
    </FormDialog>
  );
}

type UserProps = { user: ListedUser; onClose: () => void };

function RemoveUser({ user: { name }, onClose }: UserProps): ReactNode {
  const remove = (): Promise<unknown> => api.DELETE("/api/v1/users/{name}", { params: { path: { name } } });
  return (
    <FormDialog title={`Remove ${name}?`} action="Remove" isDangerous submit={remove} onClose={onClose}>
      <p>They are signed out at once. What they did stays in the audit log.</p>
    </FormDialog>
  );
}

/** Optimistic concurrency: the edited fields, with the user's version at the time of the first edit. */
type RightsEdit = { draft: Partial<RightsDraft>; version: ListedUser["version"] };

/** Fields that are not edited track `user` and are not sent, so a password reset cannot restore old rights. */
function ChangeUser({ user, onClose }: UserProps): ReactNode {
  const [edit, setEdit] = useState<RightsEdit>();

  async function save(field: FormReader): Promise<void> {
    const draft = edit?.draft ?? {};
    const body = {
      password: field("password") || undefined,
      role: draft.role,
      sites: "sites" in draft ? readSites(field, user.sites) : undefined,
    };
    if (!edit && !body.password) return;
    const params = { path: { name: user.name }, header: edit && { "If-Match": `"${edit.version}"` } };
    await api.PATCH("/api/v1/users/{name}", { params, body }).catch(async (error: unknown) => {
      if (!isPreconditionFailed(error)) throw error;
      await queryClient.refetchQueries({ queryKey: ["users"] });
      setEdit(undefined);
      throw new Error(
        `Someone else changed ${user.name} meanwhile, so nothing was saved. These are the rights now: make your change again.`,
      );
    });
  }

  return (
    <FormDialog title={`Change ${user.name}`} action="Save" submit={save} onClose={onClose}>
      <RightsFields
        value={{ ...draftOf(user), ...edit?.draft }}
        onChange={(change) => setEdit({ version: edit?.version ?? user.version, draft: { ...edit?.draft, ...change } })}
      />
      <Field label="New password" help="Leave it empty to keep the current one." {...PASSWORD} />
    </FormDialog>
  );
}
