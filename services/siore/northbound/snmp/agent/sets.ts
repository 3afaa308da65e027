import { createHash } from "node:crypto";
import type { Logger } from "pino";
import type { SnmpUser } from "#lib/contracts/config/snmp";
import { messageOf, UserError } from "#lib/platform/errors";
import { monotonicMs } from "#lib/platform/time";
import type { Principal } from "../../../core/access/principal.ts";
import { OutcomeUnknownError } from "../../../core/audited-command.ts";
import type { SnmpEngine } from "../engine.ts";
import { Tag } from "../wire/ber.ts";
import { compareOids, isWithin } from "../wire/oid.ts";
import { ErrorStatus, type Pdu, PduType, type Varbind } from "../wire/pdu.ts";
import { TIME_WINDOW_SECONDS } from "./authenticator.ts";
import type { SetCommand, WritableObject } from "./controls.ts";
import { SET_SERIAL_NO } from "./standard-mibs.ts";

const MAX_CACHED_REPLIES = 1000;

/** Why a SET is refused, and for which of its varbinds, counted from 0. */
class SetError extends Error {
  readonly status: number;
  readonly place: number;

  constructor(status: keyof typeof ErrorStatus, place: number, why: string) {
    super(why);
    this.status = ErrorStatus[status];
    this.place = place;
  }
}

/**
 * Executes the commands that come by SET. SNMPv3 alone lets a captured packet be replayed for 150 s, so each request
 * must also increment snmpSetSerialNo. It holds one command, since a motor that has turned cannot be rolled back.
 */
export class SetHandler {
  readonly #log: Logger;
  readonly #engine: SnmpEngine;
  readonly #controls: WritableObject[];
  readonly #replies = new Map<string, { reply: Promise<Pdu>; atMs: number }>();

  constructor(engine: SnmpEngine, controls: WritableObject[], log: Logger) {
    this.#log = log;
    this.#engine = engine;
    this.#controls = controls;
  }

  /** A manager that asks again while a slow site answers gets the first request's outcome. */
  answer(request: Pdu, user: SnmpUser | undefined, address: string): Promise<Pdu> {
    if (!this.#engine.config.allowSet || user?.role !== "operator") {
      const why = "it needs centre.snmp.allowSet, and an SNMPv3 user with the operator role";
      return Promise.resolve(this.#refuse(request, new SetError("noAccess", 0, why), address));
    }
    for (const [key, { atMs }] of this.#replies) {
      if (this.#replies.size < MAX_CACHED_REPLIES && monotonicMs() - atMs < 1000 * TIME_WINDOW_SECONDS) break;
      this.#replies.delete(key);
    }
    const key = createHash("sha256")
      .update(JSON.stringify([user.name, request]))
      .digest("base64");
    const known = this.#replies.get(key);
    if (known) return known.reply;
    const reply = this.#execute(request.varbinds, {
      name: `snmp:${user.name}`,
      role: user.role,
      sites: null,
      address,
    }).then(
      () => ({ ...request, type: PduType.response, errorStatus: 0, errorIndex: 0 }),
      (error: unknown) => this.#refuse(request, error, address),
    );
    this.#replies.set(key, { reply, atMs: monotonicMs() });
    return reply;
  }

  async #execute(varbinds: Varbind[], principal: Principal): Promise<void> {
    const lockPlace = varbinds.findIndex(({ oid }) => compareOids(oid, SET_SERIAL_NO) === 0);
    const [command, extra] = varbinds.flatMap((varbind, place) =>
      place === lockPlace ? [] : [{ place, run: this.#commandIn(varbind, place) }],
    );
    const lock = varbinds[lockPlace];
    if (extra) throw new SetError("inconsistentValue", extra.place, "send one command in each request");
    if (!lock) throw new SetError("inconsistentValue", 0, "set snmpSetSerialNo.0 to its value in the same request");
    if (!(await this.#engine.takeSetSerialNo(integerIn(lock, lockPlace))))
      throw new SetError("inconsistentValue", lockPlace, "snmpSetSerialNo.0 has moved on; read it again");
    await command?.run(principal).catch((error: unknown) => {
      if (!(error instanceof UserError)) throw error;
      // The one error of RFC 3416 that does not promise that nothing has changed. It names no varbind.
      if (error instanceof OutcomeUnknownError) throw new SetError("undoFailed", -1, error.message);
      throw new SetError(
        error.code === "unavailable" ? "resourceUnavailable" : "inconsistentValue",
        command.place,
        error.message,
      );
    });
  }

  #commandIn(varbind: Varbind, place: number): SetCommand {
    const control = this.#controls.find(({ oid }) => isWithin(varbind.oid, oid));
    if (!control) throw new SetError("notWritable", place, "that object is no command");
    const run = control.commandFor(varbind.oid.slice(control.oid.length), integerIn(varbind, place));
    if (run === "noCreation") throw new SetError(run, place, "there is no such row");
    if (run === "wrongValue") throw new SetError(run, place, "VIGIA-MIB gives that value no meaning");
    return run;
  }

  /** SNMP has only a number for the cause, so the explanation goes to the log. */
  #refuse(request: Pdu, error: unknown, address: string): Pdu {
    const { status, place } = error instanceof SetError ? error : { status: ErrorStatus.genErr, place: 0 };
    const level = status === ErrorStatus.noAccess ? "debug" : "warn";
    this.#log[level](`Refused an SNMP SET from ${address}: ${messageOf(error)}`);
    return {
      ...request,
      type: PduType.response,
      errorStatus: status,
      errorIndex: Math.min(place + 1, request.varbinds.length),
    };
  }
}

function integerIn({ tag, value }: Varbind, place: number): number {
  if (tag === Tag.integer && typeof value === "number") return value;
  throw new SetError("wrongType", place, "the value must be an INTEGER");
}
