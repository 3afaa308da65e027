import { get } from "node:http";
import { ADMIN_TOKEN, apiClient } from "#testing/api";
import { freePort } from "#testing/ports";
import { startRig } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { start } from "../../main.ts";

export const METRICS_TOKEN = "a-token-for-scraping-0123456789";

/** siore in this process, on a real NATS server. */
export async function startCentre({ centre = {}, ...rest } = {}) {
  process.env.VIGIA_ADMIN_TOKEN = ADMIN_TOKEN;
  process.env.VIGIA_METRICS_TOKEN = METRICS_TOKEN;
  const http = `127.0.0.1:${await freePort()}`;
  const rig = await startRig({ ...rest, centre: { http, ...centre } });
  const siore = await rig.run("siore", start);
  const admin = apiClient(`http://${rig.config.centre?.http}`);
  const clientWith = async (rights) => {
    const { id, token } = await admin.json("POST", "/api/v1/tokens", { name: "test", ...rights });
    return { ...apiClient(admin.url, token), id, token };
  };
  const raise = (alarm = {}) => admin.json("POST", "/api/v1/alarms", { site: "lages", source: "door", ...alarm });
  return { ...rig, siore, admin, clientWith, raise };
}

/** A reply that goes on, gathered as it comes. */
export function openStream(url, headers = {}) {
  return new Promise((resolve, reject) => {
    const request = get(url, { headers: { authorization: `Bearer ${ADMIN_TOKEN}`, ...headers } }, (response) => {
      const stream = { response, text: "", hasEnded: false, close: () => request.destroy() };
      response.setEncoding("latin1").on("data", (text) => (stream.text += text));
      response.on("close", () => (stream.hasEnded = true)).on("error", () => {});
      resolve(stream);
    }).on("error", reject);
    cleanUpLater(() => request.destroy());
  });
}

/** The whole server-sent events that have come so far. */
export const eventsIn = ({ text }) =>
  [...text.matchAll(/^event: (.+)\n(?:id: (\d+)\n)?data: (.+)\n\n/gm)].map(([, type, id, data]) => ({
    type,
    id: Number(id),
    data: JSON.parse(data),
  }));
