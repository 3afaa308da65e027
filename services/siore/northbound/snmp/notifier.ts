import { queueOfTarget } from "#lib/contracts/config/northbound";
import type { SnmpTarget } from "#lib/contracts/config/snmp";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { type Destination, heartbeatEvery, type Sender } from "../../core/delivery/destination.ts";
import type { SnmpIdentity } from "./identity.ts";
import { InformSocket } from "./inform-socket.ts";
import { informAsUser, informWithCommunity, randomId } from "./informs.ts";
import { varbindsOf } from "./mib/notifications.ts";
import { TrapSocket } from "./trap-socket.ts";
import { writeSealed, writeWithCommunity } from "./wire/message.ts";
import { type Pdu, PduType, pduOf } from "./wire/pdu.ts";

/** Traps go in bursts of this much of their allowance, which a receiver's socket buffer can hold. */
const BURST_MS = 10;

export function snmpDestination(target: SnmpTarget, engine: SnmpIdentity, publicUrl: string): Destination {
  return {
    id: queueOfTarget(target),
    kind: target.inform ? "snmp-inform" : "snmp-trap",
    address: target.address,
    isUnacknowledged: !target.inform,
    rules: target,
    routine: heartbeatEvery(target.heartbeatSeconds),
    connect: () => connect(target, engine, publicUrl),
  };
}

function connect(target: SnmpTarget, engine: SnmpIdentity, publicUrl: string): Sender {
  const { community = "", trapsPerSecond } = target;
  const user = engine.config.users.find(({ name }) => name === target.user);
  const link = new InformSocket(target.address);
  const inform = user ? informAsUser(link, user, engine.time.id) : informWithCommunity(link, community);
  const traps = new TrapSocket(target.address);
  let paidUntilMs = 0;

  async function trap(pdu: Pdu, isTest: boolean, signal: AbortSignal): Promise<void> {
    const aheadMs = paidUntilMs - monotonicMs();
    if (aheadMs > BURST_MS) await pause(aheadMs, signal);
    signal.throwIfAborted();
    paidUntilMs = Math.max(paidUntilMs, monotonicMs() - BURST_MS) + 1000 / trapsPerSecond;
    const packet = user
      ? writeSealed({ id: randomId(), engine: engine.time, user }, pdu)
      : writeWithCommunity(community, pdu);
    await traps.send(packet, isTest, signal);
  }

  return {
    send: async (message, signal) => {
      const varbinds = varbindsOf(message, { root: engine.root, publicUrl, upTime: engine.upTime() });
      if (target.inform) await inform(pduOf(PduType.inform, randomId(), varbinds), signal);
      else await trap(pduOf(PduType.trap, randomId(), varbinds), message.type === "test", signal);
    },
    close: () => {
      link.close();
      traps.close();
    },
  };
}
