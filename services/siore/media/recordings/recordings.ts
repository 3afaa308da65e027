import { unacknowledged } from "#lib/contracts/subjects/archive";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { messageOf, UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import type { ConditionIds } from "#proto/archive";
import { RecordingFilter, type RecordingSummary } from "#proto/recordings";
import type { AuditLog } from "../../core/access/audit.ts";
import { authorise, maySee, type Principal } from "../../core/access/principal.ts";
import type { Alarm } from "../../core/alarms/alarm.ts";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import type { AlarmSearch } from "../../core/alarms/search.ts";
import type { Paging, ResultPage } from "../../core/paging.ts";
import type { WhileLeading } from "../../core/store/leadership.ts";
import { ArchiveClient } from "./archive-client.ts";
import { watchStorage } from "./storage-alarm.ts";
import { ViewingAuditor } from "./viewings.ts";

/** A console asks for the picture the moment it hears of the alarm, which is sent first. */
const PICTURE_FOLLOWS_WITHIN_MS = 5000;
const PICTURE_POLL_MS = 50;

export type Search = Omit<Partial<RecordingFilter>, "sites" | "conditions"> & { site?: string; alarm?: Alarm };

/** A recording, with the alarm that its condition became. */
export type LinkedRecording = RecordingSummary & { alarmId: number | undefined };

/** The archive's footage, as far as each principal may see it. */
export class Recordings {
  readonly archive: ArchiveClient;
  readonly viewings: ViewingAuditor;
  readonly #alarms: AlarmSearch;
  readonly #audit: AuditLog;

  constructor(archive: ArchiveClient, alarms: AlarmSearch, audit: AuditLog) {
    this.archive = archive;
    this.#alarms = alarms;
    this.#audit = audit;
    this.viewings = new ViewingAuditor(audit);
  }

  /** Another site's recording does not exist, as far as the principal can tell. */
  async find(principal: Principal, id: string): Promise<RecordingSummary> {
    const { recording } = await this.archive.call("getRecording", { id });
    if (recording && maySee(principal, recording.site)) return recording;
    throw new UserError("There is no such recording. It may have expired.", "not-found");
  }

  async withAlarm(recording: RecordingSummary): Promise<LinkedRecording> {
    const { site, condition } = recording;
    return { ...recording, alarmId: condition ? await this.#alarms.alarmIdOf(site, condition) : undefined };
  }

  async page(
    principal: Principal,
    search: Search,
    paging: Paging & { isOldestFirst: boolean },
  ): Promise<ResultPage<LinkedRecording>> {
    const filter = await this.filterFor(principal, search);
    if (!filter) return { items: [], next: null };
    const { recordings, next = null } = await this.archive.call("searchRecordings", { filter, ...paging });
    return { items: await Promise.all(recordings.map((recording) => this.withAlarm(recording))), next };
  }

  /** Undefined if nothing can match: to the archive, an empty list would mean everything. */
  async filterFor(principal: Principal, { site, alarm, ...rest }: Search): Promise<RecordingFilter | undefined> {
    const only = alarm?.site ?? site;
    authorise(principal, { role: "viewer", site: only });
    const sites = only === undefined ? principal.sites : [only];
    const conditions = alarm && (await this.#alarms.conditionIdsOf(alarm.id));
    if (sites?.length === 0 || conditions?.length === 0 || (site ?? only) !== only) return undefined;
    return RecordingFilter.create({ ...rest, sites: [...(sites ?? [])], conditions });
  }

  /** For an alarm that has only just come, waits for the picture that is on its way. */
  async keyPicture(principal: Principal, search: Search, signal: AbortSignal): Promise<Uint8Array> {
    const filter = await this.filterFor(principal, search);
    if (!filter) throw new UserError("This alarm has no footage.", "not-found");
    const dueAtMs = search.alarm?.camera ? search.alarm.storedAtMs + PICTURE_FOLLOWS_WITHIN_MS : 0;
    for (let tries = Math.min(dueAtMs - Date.now(), PICTURE_FOLLOWS_WITHIN_MS) / PICTURE_POLL_MS; ; tries--) {
      try {
        const { jpeg, recording: id } = await this.archive.call("getKeyPicture", { filter });
        const { site } = search.alarm ?? (await this.find(principal, id));
        await this.viewings.record(principal, { id, site }, "key picture");
        return jpeg;
      } catch (error) {
        if (tries <= 0 || signal.aborted || !(error instanceof UserError && error.code === "not-found")) throw error;
        await pause(PICTURE_POLL_MS, signal);
      }
    }
  }

  /** With no reason, lifts the hold. */
  async setHold(principal: Principal, id: string, reason: string | undefined): Promise<LinkedRecording> {
    authorise(principal, { role: "operator" });
    const found = await this.find(principal, id);
    const hold = reason === undefined ? undefined : { by: principal.name, reason, atMs: 0 };
    const about = { site: found.site, target: id, detail: hold && { reason } };
    const recordOutcome = await this.#audit.begin(principal, hold ? "recording.hold" : "recording.release", about);
    const { recording = found } = await this.archive.call("setHold", { id, hold }).catch(async (error: unknown) => {
      // An archive that fails midway may have changed some segments.
      await recordOutcome(
        error instanceof UserError && error.code !== "unavailable" ? "failed" : "unknown",
        messageOf(error),
      );
      throw error;
    });
    await recordOutcome("done");
    return this.withAlarm(recording);
  }
}

type Deps = { alarms: Alarms; audit: AuditLog; whileLeading: WhileLeading };

/** Also answers the archive's questions about alarms, and has the leader watch the archive's disk. */
export function openRecordings(
  { bus, config, log, onStop }: Pick<Service, "bus" | "config" | "log" | "onStop">,
  { alarms, audit, whileLeading }: Deps,
): Recordings {
  const archive = new ArchiveClient(bus);
  onStop(() => archive.close());
  onStop(bus.serve(unacknowledged, THE_CENTRE, (asked) => findUnacknowledged(alarms.search, asked)));
  whileLeading((term) => void watchStorage({ archive, alarms, hasLocalSite: config.site !== undefined, log }, term));
  return new Recordings(archive, alarms.search, audit);
}

/** For the archive, which deletes the footage of these last. */
async function findUnacknowledged(alarms: AlarmSearch, { site, conditions }: ConditionIds): Promise<ConditionIds> {
  const found: string[] = [];
  for (const condition of new Set(conditions)) {
    const id = await alarms.alarmIdOf(site, condition);
    const alarm = id === undefined ? undefined : await alarms.byId(id);
    if (alarm && alarm.acknowledgedAtMs === null) found.push(condition);
  }
  return { site, conditions: found };
}
