import type { NatsConnection } from "@nats-io/transport-node";
import { z } from "zod";
import { CredentialIssuer, type Enrolment, parseEnrolment } from "#lib/credentials/issuer";
import { fleetSecretOf } from "#lib/credentials/secret";
import { Bus } from "#lib/platform/bus/bus";
import { connectWithRetry, withLogin } from "#lib/platform/bus/connection";
import { repeat } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import type { Enrolments } from "./enrolments.ts";

const POLL_EVERY_MS = 250;
const MAX_ACCOUNTS_PER_BATCH = 16;
const TIMEOUT = { timeout: 10_000 };

const hubReply = z.object({ data: z.unknown().optional(), error: z.object({ description: z.string() }).optional() });

/**
 * Keeps the NATS hub's per-site accounts in step with the enrolments. A hub accepts a new or revoked account while it
 * runs, and drops a revoked site's connection. The updates are idempotent, so every replica sends them.
 */
export async function syncHubAccounts(service: Service, enrolments: Enrolments): Promise<void> {
  const { config, log, signal, onStop, natsUrl } = service;
  const authority = new CredentialIssuer(fleetSecretOf(config));
  const system = new Bus(
    await connectWithRetry(withLogin(natsUrl, authority.systemLogin()), "siore-accounts", log, signal),
    log,
  );
  onStop(() => system.close());

  /** The last revision that the hub has. Unknown after each connection, as the hub may have lost its store. */
  let synced: { revision?: number } = {};
  onStop(
    await system.whileConnected("inform the hub", async () => {
      synced = {};
      return () => {};
    }),
  );

  async function sync(): Promise<void> {
    const session = synced;
    const held =
      session.revision === undefined ? await adoptAccounts(system.connection, authority, enrolments) : new Set();
    const changed = await enrolments.changedSince(session.revision ?? 0);
    await inBatches(changed, async (enrolment) => {
      const { jwt } = authority.siteAccount(enrolment);
      if (!held.has(jwt)) await ask(system.connection, "$SYS.REQ.CLAIMS.UPDATE", jwt);
    });
    session.revision = changed.reduce((last, { revision }) => Math.max(last, revision), session.revision ?? 0);
  }
  void repeat(sync, { what: "tell NATS of the sites", everyMs: POLL_EVERY_MS, signal, log });
}

/** Resolves to the tokens that the hub holds, once the database knows of them all. */
async function adoptAccounts(
  hub: NatsConnection,
  authority: CredentialIssuer,
  enrolments: Enrolments,
): Promise<Set<string>> {
  const keyOf = ({ site, enrolledAtMs }: Enrolment): string => `${site} ${enrolledAtMs}`;
  const known = new Map((await enrolments.changedSince(0)).map((enrolment) => [keyOf(enrolment), enrolment]));
  const held = new Set<string>();
  await inBatches(z.array(z.string()).parse(await ask(hub, "$SYS.REQ.CLAIMS.LIST", "")), async (id) => {
    const jwt = (await hub.request(`$SYS.REQ.ACCOUNT.${id}.CLAIMS.LOOKUP`, "", TIMEOUT)).string();
    held.add(jwt);
    const enrolment = parseEnrolment(jwt);
    if (!enrolment) return;
    const ours = known.get(keyOf(enrolment));
    const hasChanged = !ours || (ours.revokedAtMs === undefined && enrolment.revokedAtMs !== undefined);
    if (hasChanged && authority.siteAccountId(enrolment) === id) await enrolments.adopt(enrolment);
  });
  return held;
}

async function ask(hub: NatsConnection, subject: string, body: string): Promise<unknown> {
  const { data, error } = hubReply.parse((await hub.request(subject, body, TIMEOUT)).json());
  if (error) throw new Error(error.description);
  return data;
}

async function inBatches<Item>(items: Item[], work: (item: Item) => Promise<void>): Promise<void> {
  for (let start = 0; start < items.length; start += MAX_ACCOUNTS_PER_BATCH) {
    await Promise.all(items.slice(start, start + MAX_ACCOUNTS_PER_BATCH).map(work));
  }
}
