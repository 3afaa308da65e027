import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import { type CameraSettings, cameraSettings } from "#lib/contracts/settings/camera";
import { type SiteSettings, siteSettings } from "#lib/contracts/settings/site";
import { record } from "#lib/contracts/subjects/archive";
import { describeDisplay, pan, picture, resetDevice, show } from "#lib/contracts/subjects/devices";
import { setOutput } from "#lib/contracts/subjects/signals";
import { settings } from "#lib/contracts/subjects/site";
import type { Bus } from "#lib/platform/bus/bus";
import type { Call } from "#lib/platform/bus/subject";
import { messageOf, NoResponderError, UserError } from "#lib/platform/errors";
import type { PictureFormat, PictureReply } from "#proto/capture";
import { Condition } from "#proto/condition";
import type { DisplayStatus, ShowReply, ShowRequest } from "#proto/display";
import { Move, type PanState } from "#proto/pan";
import { type AuditLog, auditEntryOf } from "./access/audit.ts";
import { authorise, maySee, type Principal, type Role } from "./access/principal.ts";
import { type Action, type Alarm, SYSTEM } from "./alarms/alarm.ts";
import { type Alarms, type AuditEntryFactory, type ExternalReport, noSuchAlarm } from "./alarms/alarm-service.ts";
import { awaitOutcome, LATE_REPLY_MS } from "./audited-command.ts";
import { RemoteSettings, type SettingsAddress, type SettingsChange, type Versioned } from "./site-settings.ts";
import type { Fleet } from "./sites/fleet.ts";
import type { CameraStatus, SiteStatus } from "./sites/status.ts";
import type { OutputStatus, SignalStatus } from "./telemetry/site-telemetry.ts";

/** The PTZ moves, by their public names. */
export const moves = {
  left: Move.LEFT,
  right: Move.RIGHT,
  home: Move.HOME,
  up: Move.UP,
  down: Move.DOWN,
  "zoom-in": Move.ZOOM_IN,
  "zoom-out": Move.ZOOM_OUT,
} as const;

export type CameraName = { site: string; camera: string };

type CommandSubject = { site: string; target?: string; detail?: unknown };

type Deps = { bus: Bus; alarms: Alarms; audit: AuditLog; fleet: Fleet; log: Logger };

const COMMAND_TIMEOUT_MS = 5000;
/** A controller on a busy RS-485 line has to be written, and then read back. */
const OUTPUT_TIMEOUT_MS = 10_000;
const EXTERNAL_RECORDING_SECONDS = 30;
/** A picture, to or from a site, may take this long on a thin link. */
const PICTURE_TIMEOUT_MS = 60_000;

function auditAs(principal: Principal, verb: string, detail?: unknown): AuditEntryFactory {
  return ({ site, id }) => auditEntryOf(principal, `alarm.${verb}`, { site, target: id, detail });
}

/**
 * The application layer: every command that the NOC can give. REST, TMF642, gRPC and SNMP all come through here, so
 * each request meets the same authorisation check and leaves the same audit entry.
 */
export class Commands {
  readonly #bus: Bus;
  readonly #alarms: Alarms;
  readonly #audit: AuditLog;
  readonly #fleet: Fleet;
  readonly #log: Logger;
  readonly #settings = new RemoteSettings(
    ({ site, camera }, request, timeoutMs) => this.ask(settings, site, camera, request, timeoutMs),
    (site) => this.#fleet.site(site)?.clockSkewMs ?? 0,
  );

  constructor({ bus, alarms, audit, fleet, log }: Deps) {
    this.#bus = bus;
    this.#alarms = alarms;
    this.#audit = audit;
    this.#fleet = fleet;
    this.#log = log;
  }

  /** Another site's alarm does not exist, as far as the principal can tell. */
  async alarm(principal: Principal, id: number): Promise<Alarm> {
    const alarm = Number.isSafeInteger(id) ? await this.#alarms.search.byId(id) : undefined;
    if (!alarm || !maySee(principal, alarm.site)) throw noSuchAlarm(id);
    return alarm;
  }

  /** `onBehalfOf` is who another system says is at its keyboard. It is recorded, and grants nothing. */
  async actOnAlarm(principal: Principal, id: number, action: Action, onBehalfOf?: string): Promise<Alarm> {
    authorise(principal, { role: "operator" });
    await this.alarm(principal, id);
    const { type, ...detail } = action;
    const by = onBehalfOf ? `${principal.name} for ${onBehalfOf}` : principal.name;
    const audit = auditAs(principal, type, Object.keys(detail).length > 0 ? detail : undefined);
    return this.#alarms.service.act(id, action, by, audit);
  }

  async reportExternal(principal: Principal, state: Alarm["state"], report: ExternalReport): Promise<Alarm> {
    // Any site will do: a fire in a building that has no cameras is still a fire.
    authorise(principal, { role: "operator", site: report.site });
    const { service } = this.#alarms;
    if (state === "cleared") return service.clearExternal(report, principal.name, auditAs(principal, "clear"));
    const [conditionId, isSiteUnknown] = [randomUUID(), !this.#fleet.site(report.site)];
    const onset = { ...report, conditionId, isSiteUnknown };
    const alarm = await service.raiseExternal(onset, principal.name, auditAs(principal, "raise"));
    const isRepeat = alarm.conditionId !== conditionId;
    // The sender does not wait for the site.
    if (report.camera && !isRepeat && !isSiteUnknown) void this.#recordFor(alarm, report.camera, principal);
    return alarm;
  }

  site(principal: Principal, id: string, role: Role = "viewer"): SiteStatus {
    authorise(principal, { role, site: id });
    const site = this.#fleet.site(id);
    if (!site)
      throw new UserError(`There is no site "${id}". Check its id, or enrol it with "vigia site add".`, "not-found");
    return site;
  }

  camera(principal: Principal, { site, camera: id }: CameraName, role: Role = "viewer"): CameraStatus {
    const camera = this.site(principal, site, role).cameras.find((known) => known.id === id);
    if (!camera) throw new UserError(`Site ${site} has no camera "${id}".`, "not-found");
    return camera;
  }

  /** Asks one of a site's services, failing at once if the site is offline. The caller has checked the rights. */
  async ask<Q, R>(
    call: Call<Q, R>,
    site: string,
    key: string | undefined,
    request: NoInfer<Q>,
    timeoutMs?: number,
  ): Promise<R> {
    this.#checkOnline(site);
    return this.#bus.request(call, { site, key }, request, timeoutMs);
  }

  /**
   * As `ask`, for a call that changes something at the site; `target` is its key. It is audited before it is sent, and
   * rejects with an OutcomeUnknownError if no answer comes in time.
   */
  command<Q, R>(
    principal: Principal,
    action: string,
    about: CommandSubject,
    call: Call<Q, R>,
    request: NoInfer<Q>,
    waitMs?: number,
  ): Promise<R> {
    const send = (timeoutMs: number): Promise<R> => this.ask(call, about.site, about.target, request, timeoutMs);
    return this.#audited(principal, action, about, send, waitMs);
  }

  /** For calls that change nothing. */
  async askAboutCamera<Q, R>(
    principal: Principal,
    name: CameraName,
    call: Call<Q, R>,
    request: NoInfer<Q>,
    timeoutMs?: number,
  ): Promise<R> {
    this.camera(principal, name);
    return this.ask(call, name.site, name.camera, request, timeoutMs);
  }

  async snapshot(principal: Principal, name: CameraName, format: PictureFormat): Promise<PictureReply> {
    const request = { format, afterSequence: 0, maxBytes: 0 };
    const reply = await this.askAboutCamera(principal, name, picture, request, PICTURE_TIMEOUT_MS);
    await this.#audit.record(principal, "camera.snapshot", { site: name.site, target: name.camera });
    return reply;
  }

  /** With no change, only reads. */
  async siteSettings(principal: Principal, site: string, change?: SettingsChange): Promise<Versioned<SiteSettings>> {
    this.site(principal, site, change ? "operator" : "viewer");
    const { settings, version } = await this.#settingsAt(principal, "site.settings", { site }, change);
    return { settings: siteSettings.parse(settings), version };
  }

  /** With no change, only reads. */
  async versionedCameraSettings(
    principal: Principal,
    name: CameraName,
    change?: SettingsChange,
  ): Promise<Versioned<CameraSettings>> {
    this.camera(principal, name, change ? "operator" : "viewer");
    const { settings, version } = await this.#settingsAt(principal, "camera.settings", name, change);
    return { settings: cameraSettings.parse(settings), version };
  }

  async cameraSettings(
    principal: Principal,
    name: CameraName,
    patch: Record<string, unknown>,
  ): Promise<CameraSettings> {
    return (await this.versionedCameraSettings(principal, name, { patch })).settings;
  }

  async pan(principal: Principal, { site, camera }: CameraName, move: keyof typeof moves): Promise<PanState> {
    if (!this.camera(principal, { site, camera }, "operator").canPan) {
      throw new UserError(
        `Camera ${camera} has no pan motor. If it has one, add "pan" to it in the site's file.`,
        "conflict",
      );
    }
    return this.command(principal, "camera.pan", { site, target: camera, detail: { move } }, pan, {
      move: moves[move],
    });
  }

  async resetCamera(principal: Principal, { site, camera }: CameraName): Promise<void> {
    this.camera(principal, { site, camera }, "operator");
    await this.command(principal, "camera.reset", { site, target: camera }, resetDevice, {});
  }

  signals(principal: Principal, site: string): SignalStatus {
    return this.#fleet.signals(this.site(principal, site).id);
  }

  /** Resolves to the state that the site has read back from the controller. */
  async setOutput(
    principal: Principal,
    { site, output }: { site: string; output: string },
    { on, seconds }: { on: boolean; seconds?: number },
  ): Promise<OutputStatus> {
    const { clockSkewMs } = this.site(principal, site, "operator");
    this.#output(site, output);
    const about = { site, target: output, detail: { on, seconds } };
    const reply = await this.command(
      principal,
      "output.set",
      about,
      setOutput,
      { isOn: on, seconds },
      OUTPUT_TIMEOUT_MS,
    );
    this.#fleet.noteReadBack(site, { ...reply, id: output, offAtMs: reply.offAtMs && reply.offAtMs - clockSkewMs });
    return this.#output(site, output);
  }

  async show(principal: Principal, site: string, display: string, request: ShowRequest): Promise<ShowReply> {
    this.#checkDisplay(principal, site, display);
    if (request.isPreview) return this.ask(show, site, display, request, PICTURE_TIMEOUT_MS);
    const detail = { text: request.text, camera: request.camera, pictureBytes: request.picture?.length };
    return this.command(
      principal,
      "display.show",
      { site, target: display, detail },
      show,
      request,
      PICTURE_TIMEOUT_MS,
    );
  }

  async displayStatus(principal: Principal, site: string, display: string): Promise<DisplayStatus> {
    this.#checkDisplay(principal, site, display);
    return this.ask(describeDisplay, site, display, {}).catch((error: unknown) => {
      if (!(error instanceof NoResponderError)) throw error;
      throw new UserError(
        `Site ${site} does not say what its display shows. Part of it is not running, or it needs an upgrade.`,
        "unavailable",
      );
    });
  }

  /** Records a posted alarm's camera. If that fails, a comment on the alarm says why it has no footage. */
  async #recordFor(alarm: Alarm, camera: string, principal: Principal): Promise<void> {
    const { site, conditionId: id, kind, source, text } = alarm;
    try {
      this.camera(principal, { site, camera });
      const raisedAtMs = Date.now() + this.site(principal, site).clockSkewMs;
      const condition = Condition.create({ id, kind, source, camera, text, raisedAtMs });
      const request = { seconds: EXTERNAL_RECORDING_SECONDS, by: principal.name, condition };
      await this.ask(record, site, camera, request, COMMAND_TIMEOUT_MS);
    } catch (error) {
      const comment = `Camera ${camera} may not have been recorded. ${messageOf(error)}`;
      await this.#alarms.service
        .act(alarm.id, { type: "comment", text: comment }, SYSTEM)
        .catch(() => this.#log.warn(`Alarm ${alarm.id}: ${comment}`));
    }
  }

  #output(site: string, id: string): OutputStatus {
    const output = this.#fleet.signals(site).outputs.find((known) => known.id === id);
    if (!output)
      throw new UserError(`Site ${site} has no output "${id}". List its outputs to see their ids.`, "not-found");
    return output;
  }

  #checkDisplay(principal: Principal, site: string, display: string): void {
    if (!this.site(principal, site, "operator").displays.some(({ id }) => id === display))
      throw new UserError(`Site ${site} has no display "${display}".`, "not-found");
  }

  #checkOnline(site: string): void {
    const { isOnline, lastSeenAtMs } = this.#fleet.site(site) ?? {};
    if (isOnline) return;
    const since = lastSeenAtMs ? `it was last heard at ${new Date(lastSeenAtMs).toISOString()}` : "it has never called";
    throw new UserError(`Site ${site} is offline: ${since}. Try again when its link is back.`, "unavailable");
  }

  #settingsAt(
    principal: Principal,
    action: string,
    address: SettingsAddress,
    change?: SettingsChange,
  ): Promise<Versioned<unknown>> {
    if (!change) return this.#settings.read(address);
    const about = { site: address.site, target: address.camera, detail: change.patch };
    return this.#settings.change(address, change, (send) => this.#audited(principal, action, about, send));
  }

  async #audited<R>(
    principal: Principal,
    action: string,
    about: CommandSubject,
    send: (timeoutMs: number) => Promise<R>,
    waitMs = COMMAND_TIMEOUT_MS,
  ): Promise<R> {
    this.#checkOnline(about.site);
    const recordOutcome = await this.#audit.begin(principal, action, about).catch((error: unknown) => {
      this.#log.error({ err: error }, `Could not audit ${action}, so it was not sent`);
      throw new UserError(
        "The command was not sent, because the audit log cannot be written. Check the centre's database and disk.",
        "unavailable",
      );
    });
    return awaitOutcome(about.site, send(waitMs + LATE_REPLY_MS), recordOutcome, waitMs);
  }
}
