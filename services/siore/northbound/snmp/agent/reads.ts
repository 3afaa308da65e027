// Get, GetNext and GetBulk, as in RFC 3416, section 4.2.
import { Tag } from "../wire/ber.ts";
import { ErrorStatus, type Pdu, PduType, pduOf, sizeOfVarbind, type Varbind } from "../wire/pdu.ts";
import type { MibView } from "./view.ts";

const MAX_VARBINDS = 128;
/** With its headers, a reply to a GetBulk then fits one Ethernet frame, and no firewall drops a fragment of it. */
const BULK_BYTES = 1250;

export const tooBig = ({ requestId }: Pdu): Pdu => ({
  ...pduOf(PduType.response, requestId, []),
  errorStatus: ErrorStatus.tooBig,
});

/** `roomBytes` is how much of the reply its varbinds may take. */
export function answerRead(view: MibView, request: Pdu, roomBytes: number): Pdu {
  const { type, requestId, varbinds } = request;
  if (varbinds.length > MAX_VARBINDS) return tooBig(request);
  const found =
    type === PduType.getBulk
      ? asManyAsFit(bulk(view, request), Math.min(roomBytes, BULK_BYTES))
      : varbinds.map(({ oid }) => (type === PduType.get ? view.get(oid) : view.next(oid)));
  return pduOf(PduType.response, requestId, found);
}

function* bulk(
  view: MibView,
  { errorStatus: nonRepeaters, errorIndex: repetitions, varbinds }: Pdu,
): Generator<Varbind> {
  const once = Math.max(0, nonRepeaters);
  for (const { oid } of varbinds.slice(0, once)) yield view.next(oid);
  let row = varbinds.slice(once);
  for (let done = 0; done < repetitions; done++) {
    row = row.map(({ oid }) => view.next(oid));
    yield* row;
    if (row.every(({ tag }) => tag === Tag.endOfMibView)) return;
  }
}

function asManyAsFit(varbinds: Iterable<Varbind>, roomBytes: number): Varbind[] {
  const taken: Varbind[] = [];
  let usedBytes = 0;
  for (const varbind of varbinds) {
    usedBytes += sizeOfVarbind(varbind);
    if (usedBytes > roomBytes && taken.length > 0) break;
    taken.push(varbind);
  }
  return taken;
}
