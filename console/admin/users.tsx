import { useQuery } from "@tanstack/react-query";
import { Pencil, Trash2, UserPlus, UsersRound } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api, readAll } from "../api/client.ts";
import type { User } from "../api/types.ts";
import { useUser } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { type Fields, FormDialog } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { formatTime } from "../ui/format.ts";
import { Panel } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { RIGHTS_COLUMNS, RightsFields, rightsIn } from "./rights.tsx";

type Task = { type: "add" } | { type: "change" | "remove"; user: User };

export function Users(): ReactNode {
  const me = useUser();
  const [task, setTask] = useState<Task>();
  const users = useQuery({
    queryKey: ["users"],
    queryFn: () => readAll((query) => api.GET("/api/v1/users", { params: { query } })),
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
                Added: ({ createdAt }) => formatTime(createdAt, "day"),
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
      {task && <UserDialog task={task} onClose={close} />}
    </Panel>
  );
}

const PASSWORD = { name: "password", type: "password", autoComplete: "new-password", minLength: 10 };

function UserDialog({ task, onClose }: { task: Task; onClose: () => void }): ReactNode {
  if (task.type === "add") {
    const add = (field: Fields): Promise<unknown> =>
      api.POST("/api/v1/users", { body: { name: field("name"), password: field("password"), ...rightsIn(field) } });
    return (
      <FormDialog title="Add a user" action="Add" submit={add} onClose={onClose}>
        <Field label="Name" name="name" autoComplete="off" required />
        <Field label="Password" help="At least 10 characters." required {...PASSWORD} />
        <RightsFields />
      </FormDialog>
    );
  }
  const { name } = task.user;
  const params = { path: { name } };
  if (task.type === "remove") {
    const remove = (): Promise<unknown> => api.DELETE("/api/v1/users/{name}", { params });
    return (
      <FormDialog title={`Remove ${name}?`} action="Remove" isDangerous submit={remove} onClose={onClose}>
        <p>They are signed out at once. What they did stays in the audit log.</p>
      </FormDialog>
    );
  }
  const change = (field: Fields): Promise<unknown> =>
    api.PATCH("/api/v1/users/{name}", {
      params,
      body: { password: field("password") || undefined, ...rightsIn(field) },
    });
  return (
    <FormDialog title={`Change ${name}`} action="Save" submit={change} onClose={onClose}>
      <RightsFields first={task.user} />
      <Field label="New password" help="Leave it empty to keep the current one." {...PASSWORD} />
    </FormDialog>
  );
}
