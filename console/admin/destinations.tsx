import { useQuery } from "@tanstack/react-query";
import { CircleAlert, CircleCheck, CircleHelp, RefreshCw, Send } from "lucide-react";
import { type ReactNode, useState } from "react";
import { ApiError, api, dataOf, readAllPages } from "../api/client.ts";
import { queryClient } from "../api/queries.ts";
import type { Destination } from "../api/types.ts";
import { ActionButton, useAction } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { formatCount } from "../ui/format.ts";
import { Panel } from "../ui/page.tsx";
import { EmptyState, Loaded, StaleListNotice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { RelativeTime, TextWithTimes } from "../ui/time.tsx";

export function DestinationsTab(): ReactNode {
  const destinations = useQuery({
    queryKey: ["destinations"],
    queryFn: () => readAllPages((query) => api.GET("/api/v1/destinations", { params: { query } })),
    refetchInterval: 2000,
  });
  return (
    <Panel title="Where alarms are sent" isFlush>
      <StaleListNotice query={destinations} />
      <Loaded query={destinations}>
        {(rows) =>
          rows.length === 0 ? (
            <EmptyState icon={Send} title="Alarms are sent nowhere">
              Add <code>snmp.targets</code> or <code>webhooks</code> to the centre's file, and restart it.
            </EmptyState>
          ) : (
            <Table
              rows={rows}
              columns={{
                Address: ({ address }) => <strong className="long-text">{address}</strong>,
                Kind: ({ kind }) => kind,
                State: (destination) => <DestinationState {...destination} />,
                Backlog: ({ backlog }) => formatCount(backlog),
                "Last sent": ({ lastDeliveredAt }) =>
                  lastDeliveredAt ? <RelativeTime at={lastDeliveredAt} /> : "Never",
                "Last test": (destination) => <LastTest {...destination} />,
              }}
              actions={(destination) => <Actions {...destination} />}
            />
          )
        }
      </Loaded>
    </Panel>
  );
}

function DestinationState({ kind, failingSince, lastError, lastDeliveredAt, lastTest }: Destination): ReactNode {
  if (failingSince) {
    return (
      <div>
        <Badge icon={CircleAlert} tone="critical" label="Failing" isSolid />
        <p className="long-text muted">
          From <RelativeTime at={failingSince} />: <TextWithTimes text={lastError ?? ""} />
        </p>
      </div>
    );
  }
  // Green is reserved for deliveries that the receiver has confirmed.
  if (kind === "snmp-trap") return <Badge icon={CircleHelp} tone="neutral" label="Unconfirmed" />;
  if (!lastDeliveredAt && !lastTest) return <Badge icon={CircleHelp} tone="neutral" label="Not tried yet" />;
  return <Badge icon={CircleCheck} tone="ok" label="No errors" />;
}

const TEST_OUTCOMES = { delivered: "Delivered", unconfirmed: "Unconfirmed", failed: "Failed" };

function LastTest({ lastTest }: Destination): ReactNode {
  if (!lastTest) return "Never";
  return (
    <span>
      {TEST_OUTCOMES[lastTest.outcome]}, <RelativeTime at={lastTest.at} />
    </span>
  );
}

function Actions({ id, address }: Destination): ReactNode {
  const params = { path: { id } };
  const [isConfirming, setIsConfirming] = useState(false);
  const testing = useAction(
    async () => {
      const { outcome, error, elapsedMs } = await dataOf(api.POST("/api/v1/destinations/{id}/test", { params }));
      void queryClient.invalidateQueries({ queryKey: ["destinations"] });
      if (outcome === "failed") throw new Error(`The test failed: ${error}`);
      if (outcome === "unconfirmed")
        throw new ApiError(200, "Sent, but a trap is never acknowledged. Check at the NOC that it arrived.", true);
      return elapsedMs;
    },
    { done: (elapsedMs) => `A test went to ${address} in ${elapsedMs} ms.` },
  );
  return (
    <>
      <Button icon={RefreshCw} variant="quiet" label={`Resend to ${address}`} onClick={() => setIsConfirming(true)} />{" "}
      <ActionButton action={testing} icon={Send} label={`Test ${address}`}>
        Test
      </ActionButton>
      {isConfirming && (
        <FormDialog
          title="Resend standing alarms?"
          action="Resend"
          submit={() => api.POST("/api/v1/destinations/{id}/resync", { params })}
          onClose={() => setIsConfirming(false)}
        >
          <p>Every alarm that stands now goes to {address} again. This is for a system that has lost its list.</p>
        </FormDialog>
      )}
    </>
  );
}
