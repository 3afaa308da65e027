import { useMutation, useQuery } from "@tanstack/react-query";
import { CircleAlert, CircleCheck, RefreshCw, Send } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api, dataOf, readAll } from "../api/client.ts";
import type { Destination } from "../api/types.ts";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { formatCount } from "../ui/format.ts";
import { Panel } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { Ago } from "../ui/time.tsx";
import { toast } from "../ui/toasts.tsx";

export function Destinations(): ReactNode {
  const destinations = useQuery({
    queryKey: ["destinations"],
    queryFn: () => readAll((query) => api.GET("/api/v1/destinations", { params: { query } })),
    refetchInterval: 2000,
  });
  return (
    <Panel title="Where alarms are sent" isFlush>
      <Loaded query={destinations}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon={Send} title="Alarms are sent nowhere">
              Add <code>snmp.targets</code> or <code>webhooks</code> to the centre's file, and restart it.
            </Empty>
          ) : (
            <Table
              rows={rows}
              columns={{
                Address: ({ address }) => <strong className="long">{address}</strong>,
                Kind: ({ kind }) => kind,
                State: (destination) => <State {...destination} />,
                Backlog: ({ backlog }) => formatCount(backlog),
                "Last sent": ({ lastDeliveredAt }) => (lastDeliveredAt ? <Ago at={lastDeliveredAt} /> : "Never"),
              }}
              actions={(destination) => <Actions {...destination} />}
            />
          )
        }
      </Loaded>
    </Panel>
  );
}

function State({ failingSince, lastError }: Destination): ReactNode {
  if (!failingSince) return <Badge icon={CircleCheck} tone="ok" label="No errors" />;
  return (
    <div>
      <Badge icon={CircleAlert} tone="critical" label="Failing" isSolid />
      <p className="long muted">
        From <Ago at={failingSince} />: {lastError}
      </p>
    </div>
  );
}

function Actions({ id, address }: Destination): ReactNode {
  const params = { path: { id } };
  const [isAsking, setIsAsking] = useState(false);
  const testing = useMutation({
    mutationFn: () => dataOf(api.POST("/api/v1/destinations/{id}/test", { params })),
    onSuccess: ({ delivered, error, elapsedMs }) =>
      delivered ? toast(`A test went to ${address} in ${elapsedMs} ms.`) : toast(`The test failed: ${error}`, "error"),
  });
  return (
    <>
      <Button icon={RefreshCw} look="quiet" label={`Resend to ${address}`} onClick={() => setIsAsking(true)} />{" "}
      <Button icon={Send} label={`Test ${address}`} disabled={testing.isPending} onClick={() => testing.mutate()}>
        Test
      </Button>
      {isAsking && (
        <FormDialog
          title="Resend standing alarms?"
          action="Resend"
          submit={() => api.POST("/api/v1/destinations/{id}/resync", { params })}
          onClose={() => setIsAsking(false)}
        >
          <p>Every alarm that stands now goes to {address} again. This is for a system that has lost its list.</p>
        </FormDialog>
      )}
    </>
  );
}
