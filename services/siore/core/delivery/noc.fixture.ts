import { randomUUID } from "node:crypto";
import { expect, vi } from "vitest";
import { pan, picture, resetDevice } from "#lib/contracts/subjects/devices";
import { appendCondition } from "#lib/site/condition-stream";
import { PictureReply } from "#proto/capture";
import { Condition } from "#proto/condition";
import { PanState } from "#proto/pan";
import { start as uplink } from "../../../uplink/main.ts";
import { startCentre } from "../../northbound/rest/api.fixture.ts";

/**
 * A centre with the site "lages" and its real uplink. The test stands in for the services behind the
 * cameras: `asked` has what they were asked to do, and `visit` reports an intruder.
 */
export async function startCentreWithSite(centre = {}) {
  const camera = { driver: "mjpeg", url: "http://127.0.0.1:9/" };
  const cameras = {
    door: camera,
    hall: { ...camera, pan: { driver: "pelco-d", port: "tcp://127.0.0.1:9", address: 1 } },
  };
  const rig = await startCentre({ centre, site: { id: "lages", name: "Lages Sé", timezone: "UTC", cameras } });
  const asked = [];
  const serve = (call, name, reply) =>
    rig.bus.serve(call, { site: "lages" }, (request, { key }) => {
      asked.push({ name, camera: key, ...request });
      return reply;
    });
  serve(pan, "pan", PanState.create({ degrees: 15 }));
  serve(resetDevice, "reset", {});
  serve(picture, "picture", PictureReply.create({ data: Buffer.from("pixels"), capturedAtMs: 1000 }));
  await rig.run("uplink", uplink);
  await vi.waitUntil(async () => (await rig.admin.get("/api/v1/sites/lages")).lastSeenAt, 90_000);

  async function visit(source = "door") {
    const condition = Condition.create({
      id: randomUUID(),
      kind: "intrusion",
      source,
      camera: source,
      text: "Someone is in view.",
      raisedAtMs: Date.now(),
    });
    const standing = () => rig.admin.alarms(`kind=intrusion&state=raised&camera=${source}`);
    await appendCondition(rig.bus, "lages", condition);
    await expect.poll(standing).toHaveLength(1);
    const leave = async () => {
      await appendCondition(rig.bus, "lages", { ...condition, clearedAtMs: Date.now() });
      await expect.poll(standing).toEqual([]);
    };
    return { ...(await standing())[0], leave };
  }
  return { ...rig, asked, visit };
}
