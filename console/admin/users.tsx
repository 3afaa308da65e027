import { useQuery } from "@tanstack/react-query";
import { Pencil, Trash2, UserPlus, UsersRound } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api, isPreconditionFailed, readAll } from "../api/client.ts";
import { queries } from "../api/queries.ts";
import type { ListedUser } from "../api/types.ts";
import { useUser } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { type Fields, FormDialog } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { Panel } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { NotCurrent } from "./not-current.tsx";
import { draftOf, NewRightsFields, RIGHTS_COLUMNS, type RightsDraft, RightsFields, rightsIn } from "./rights.tsx";
import { sitesIn } from "./site-picker.tsx";

type Task = { type: "add" } | { type: "change" | "remove"; user: ListedUser };

export function Users(): ReactNode {
  const me = useUser();
  const [task, setTask] = useState<Task>();
  const users = useQuery({
    queryKey: ["users"],
    queryFn: () => readAll((query) => api.GET("/api/v1/users", { params: { query } })),
    refetchInterval: 3000,
  });
  const close = (): void => {
    setTask(undefined);
    void users.refetch();
  };
  const add = (
    <Button icon={UserPlus} look="primary" onClick={() => setTask({ type: "add" })}>
      Add user
    </Button>
  );
  return (
    <Panel title="Users" actions={add} isFlush>
      <NotCurrent query={users} />
      <Loaded query={users}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon={UsersRound} title="No users yet">
              Add one for each operator, so that the audit log can tell who did what.
            </Empty>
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
                      look="quiet"
                      label={`Change ${user.name}`}
                      onClick={() => setTask({ type: "change", user })}
                    />
                    <Button
                      icon={Trash2}
                      look="quiet"
                      label={`Remove ${user.name}`}
                      onClick={() => setTask({ type: "remove", user })}
                    />
                  </>
                )
              }
            />
          )
        }
      </Loaded>
      {task?.type === "add" && <AddUser onClose={close} />}
      {task?.type === "remove" && <RemoveUser user={task.user} onClose={close} />}
      {task?.type === "change" && (
        <ChangeUser user={users.data?.find(({ id }) => id === task.user.id) ?? task.user} onClose={close} />
      )}
    </Panel>
  );
}

const PASSWORD = { name: "password", type: "password", autoComplete: "new-password", minLength: 10 };

function AddUser({ onClose }: { onClose: () => void }): ReactNode {
  const add = (field: Fields): Promise<unknown> =>
    api.POST("/api/v1/users", { body: { name: field("name"), password: field("password"), ...rightsIn(field) } });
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

/** The fields that were edited, and the version of the user that was on the screen when the first one was. */
type Edit = { draft: Partial<RightsDraft>; version: ListedUser["version"] };

/** Fields that are not edited follow `user`, and are not sent. */
function ChangeUser({ user, onClose }: UserProps): ReactNode {
  const [edit, setEdit] = useState<Edit>();

  async function save(field: Fields): Promise<void> {
    const draft = edit?.draft ?? {};
    const body = {
      password: field("password") || undefined,
      role: draft.role,
      sites: "sites" in draft ? sitesIn(field, user.sites) : undefined,
    };
    if (!edit && !body.password) return;
    const params = { path: { name: user.name }, header: edit && { "If-Match": `"${edit.version}"` } };
    await api.PATCH("/api/v1/users/{name}", { params, body }).catch(async (error: unknown) => {
      if (!isPreconditionFailed(error)) throw error;
      await queries.refetchQueries({ queryKey: ["users"] });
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
