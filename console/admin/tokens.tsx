import { useQuery } from "@tanstack/react-query";
import { Ban, CircleCheck, Clock, KeyRound, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api, dataOf, readAllPages } from "../api/client.ts";
import type { Token } from "../api/types.ts";
import { type Appearance, Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { centreNowMs } from "../ui/clock.ts";
import { Dialog, FormDialog, type FormReader } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { Panel } from "../ui/page.tsx";
import { EmptyState, Loaded, StaleListNotice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { NewRightsFields, RIGHTS_COLUMNS, readRights } from "./rights.tsx";

const VALID: Appearance = { icon: CircleCheck, tone: "ok", label: "Valid" };

function stateOf({ revokedAt, expiresAt }: Token): Appearance {
  if (revokedAt) return { icon: Ban, tone: "neutral", label: "Revoked" };
  return expiresAt && Date.parse(expiresAt) < centreNowMs()
    ? { icon: Clock, tone: "neutral", label: "Expired" }
    : VALID;
}

export function TokensTab(): ReactNode {
  const [isCreating, setIsCreating] = useState(false);
  const [secret, setSecret] = useState<string>();
  const [revoking, setRevoking] = useState<Token>();
  const tokens = useQuery({
    queryKey: ["tokens"],
    queryFn: () => readAllPages((query) => api.GET("/api/v1/tokens", { params: { query } })),
    refetchInterval: 3000,
  });
  async function create(field: FormReader): Promise<void> {
    const body = { name: field("name"), expiresInDays: Number(field("days")) || undefined, ...readRights(field) };
    const { token } = await dataOf(api.POST("/api/v1/tokens", { body }));
    setSecret(token);
    void tokens.refetch();
  }
  async function revoke({ id }: Token): Promise<void> {
    await api.DELETE("/api/v1/tokens/{id}", { params: { path: { id } } });
    await tokens.refetch();
  }
  const add = (
    <Button icon={Plus} variant="primary" onClick={() => setIsCreating(true)}>
      Create token
    </Button>
  );
  return (
    <Panel title="API tokens" actions={add} isFlush>
      <StaleListNotice query={tokens} />
      <Loaded query={tokens}>
        {(rows) =>
          rows.length === 0 ? (
            <EmptyState icon={KeyRound} title="No tokens yet">
              Create one for each program that calls the API, such as a ticketing system.
            </EmptyState>
          ) : (
            <Table
              rows={rows}
              columns={{
                Name: ({ name }) => <strong>{name}</strong>,
                State: (token) => <Badge {...stateOf(token)} />,
                ...RIGHTS_COLUMNS,
                Expires: ({ expiresAt }) => (expiresAt ? <Time at={expiresAt} format="day" /> : "Never"),
              }}
              actions={(token) =>
                stateOf(token) === VALID && (
                  <Button icon={Ban} label={`Revoke ${token.name}`} onClick={() => setRevoking(token)}>
                    Revoke
                  </Button>
                )
              }
            />
          )
        }
      </Loaded>
      {isCreating && (
        <FormDialog title="Create a token" action="Create" submit={create} onClose={() => setIsCreating(false)}>
          <Field label="Name" name="name" help="What it is for." autoComplete="off" required />
          <NewRightsFields />
          <Field label="Days until it expires" name="days" type="number" min={1} max={3650} help="Empty for never." />
        </FormDialog>
      )}
      {secret && !isCreating && (
        <Dialog title="Copy the token now" onClose={() => setSecret(undefined)}>
          <Field
            label="Token"
            help="It is shown only this once."
            readOnly
            value={secret}
            onFocus={({ target }) => target.select()}
          />
        </Dialog>
      )}
      {revoking && (
        <FormDialog
          title={`Revoke ${revoking.name}?`}
          action="Revoke"
          isDangerous
          submit={() => revoke(revoking)}
          onClose={() => setRevoking(undefined)}
        >
          <p>Whatever uses it stops working within seconds. This cannot be undone.</p>
        </FormDialog>
      )}
    </Panel>
  );
}
