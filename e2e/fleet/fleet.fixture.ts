// A centre and its sites with real NATS servers, but with only siore and uplink, in the test's own process.
import { randomUUID } from "node:crypto";
import type { Bus } from "#lib/platform/bus/bus";
import { appendCondition } from "#lib/site/condition-stream";
import { Condition } from "#proto/condition";
import { start as startSiore } from "#services/siore/main";
import { start as startUplink } from "#services/uplink/main";
import { ADMIN_TOKEN, apiClient } from "#testing/api";
import { centreWithLeaves } from "#testing/fleet";
import { startRigFrom, writeConfig } from "#testing/rig";

export const cameras = Object.fromEntries(
  ["door", "hall"].map((id) => [id, { driver: "mjpeg", url: "http://127.0.0.1:9/" }]),
);

export async function startFleetCentre(file?: string) {
  process.env.VIGIA_ADMIN_TOKEN = ADMIN_TOKEN;
  const rig = await startRigFrom(
    file ?? writeConfig({ centre: await centreWithLeaves({ alarms: { revisitSeconds: 0 } }) }),
  );
  const siore = await rig.run("siore", startSiore);
  const api = apiClient(`http://${rig.config.centre?.http}`);
  return {
    ...rig,
    api,
    isOnline: async (site: string) => (await api.get(`/api/v1/sites/${site}`)).online,
    /** In the order in which the centre took them in. After two minutes it raises one of its own, for want of an archive. */
    alarms: async (query: string) =>
      (await api.alarms(`${query}&limit=200`)).sort((a: { id: number }, b: { id: number }) => a.id - b.id),
    async stop() {
      await siore.stop();
      await rig.stopNats();
    },
  };
}

export async function startSite(file: string) {
  const rig = await startRigFrom(file);
  const uplink = await rig.run("uplink", startUplink);
  return {
    ...rig,
    ...intrusions(rig.bus, rig.config.site?.id ?? ""),
    async stop() {
      await uplink.stop();
      await rig.stopNats();
    },
  };
}

/** Stands in for the detector. */
export function intrusions(bus: Bus, site: string) {
  async function raise(text: string, raisedAtMs = Date.now(), camera = "door") {
    const condition = Condition.create({
      id: randomUUID(),
      kind: "intrusion",
      source: camera,
      camera,
      text,
      raisedAtMs,
    });
    await appendCondition(bus, site, condition);
    return condition;
  }
  async function visit(text: string, atMs = Date.now()) {
    await appendCondition(bus, site, { ...(await raise(text, atMs)), clearedAtMs: atMs + 1 });
  }
  return { raise, visit };
}
