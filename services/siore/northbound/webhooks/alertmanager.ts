import { type AlertmanagerConfig, queueOfUrl } from "#lib/contracts/config/northbound";
import { type Alarm, groupOf } from "../../core/alarms/alarm.ts";
import { pageOfAlarm } from "../../core/alarms/view.ts";
import type { Destination, Message, Sender } from "../../core/delivery/destination.ts";
import { isoTime } from "../../core/fields.ts";
import { JsonPoster, shownUrl } from "../../http/post.ts";

/** An alert outlives this many missed resends, and at least a restart of siore. */
const MAX_RESENDS_MISSED = 4;
const MIN_LIFE_MS = 300_000;
const MAX_ALERTS_PER_REQUEST = 500;

/** Alertmanager expires an alert that is not repeated, so this destination resynchronises periodically. */
export function alertmanagerDestination(config: AlertmanagerConfig, publicUrl: string): Destination {
  return {
    id: queueOfUrl("alertmanager", config),
    kind: "alertmanager",
    address: shownUrl(config.url),
    rules: config,
    periodic: { job: "resync", everyMs: 1000 * config.resendSeconds },
    connect: () => connect(config, publicUrl),
  };
}

function connect(config: AlertmanagerConfig, publicUrl: string): Sender {
  const url = new URL(config.url);
  url.pathname = `${url.pathname.replace(/(\/api\/v2\/alerts)?\/*$/, "")}/api/v2/alerts`;
  const lifeMs = Math.max(MIN_LIFE_MS, MAX_RESENDS_MISSED * 1000 * config.resendSeconds);
  const poster = new JsonPoster(config);
  const post = (alerts: object[], signal: AbortSignal): Promise<void> =>
    poster.post(url.href, JSON.stringify(alerts), signal);
  const firingAs = new Map<number, Pick<Alarm, "severity" | "verification">>();
  const batch = new Map<number, Alarm>();

  async function postAlarms(alarms: Alarm[], signal: AbortSignal): Promise<void> {
    const nowMs = Date.now();
    const alerts = alarms.flatMap((alarm) => {
      const alert = alertOf(alarm, alarm.state === "raised" ? nowMs + lifeMs : nowMs, nowMs, publicUrl);
      // Labels are an alert's identity, so a new severity or verification is a new alert, and the old one must end.
      const before = { ...alarm, ...firingAs.get(alarm.id) };
      const isSame = before.severity === alarm.severity && before.verification === alarm.verification;
      return isSame ? [alert] : [alertOf(before, nowMs, nowMs, publicUrl), alert];
    });
    await post(alerts, signal);
    for (const { id, state, severity, verification } of alarms) {
      if (state === "raised") firingAs.set(id, { severity, verification });
      else firingAs.delete(id);
    }
  }

  async function send(message: Message, signal: AbortSignal): Promise<void> {
    if (message.type === "change") return postAlarms([message.change.alarm], signal);
    if (message.type === "test") return post([testAlert(publicUrl)], signal);
    if (message.type === "standing") batch.set(message.alarm.id, message.alarm);
    if (message.type === "standing" && batch.size < MAX_ALERTS_PER_REQUEST) return;
    await postAlarms([...batch.values()], signal);
    batch.clear();
  }
  return { send, close: () => poster.close() };
}

function alertOf(alarm: Alarm, endsAtMs: number, nowMs: number, publicUrl: string): object {
  const { id, site, camera, source, kind, severity, text, verification } = alarm;
  const alertname = `vigia-${kind}`.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase());
  return {
    labels: {
      alertname,
      alarm: String(id),
      site,
      source,
      kind,
      severity,
      ...(camera && { camera }),
      ...(verification && { verification }),
    },
    annotations: {
      summary: text,
      probable_cause: alarm.probableCause,
      group: String(groupOf(alarm)),
      ...(alarm.isSiteUnknown === 1 && { unknown_site: "true" }),
      ...(alarm.acknowledgedBy && { acknowledged_by: alarm.acknowledgedBy }),
    },
    // Alertmanager refuses an alert that ends before it starts, and a site's clock may run ahead.
    startsAt: isoTime(Math.min(alarm.raisedAtMs, nowMs)),
    endsAt: isoTime(endsAtMs),
    generatorURL: pageOfAlarm(alarm, publicUrl),
  };
}

function testAlert(publicUrl: string): object {
  return {
    labels: { alertname: "VigiaTest", severity: "none" },
    annotations: { summary: "A test from Vigia. Nothing is wrong." },
    endsAt: isoTime(Date.now() + MIN_LIFE_MS),
    generatorURL: publicUrl,
  };
}
