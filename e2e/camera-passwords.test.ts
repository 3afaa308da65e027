import { expect, test } from "vitest";
import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { createRoom } from "#simulator/room";
import { vigia } from "#testing/cli";
import { freePort } from "#testing/ports";
import { cleanUpLater } from "#testing/scratch";
import { startSystem } from "#testing/system";

test("a camera's password is in no log, reply or alarm, wherever it was written", async () => {
  const login = { scheme: "digest", username: "admin", password: "another" };
  const locked = await startMjpegCamera({ scene: createRoom(), login });
  cleanUpLater(locked.stop);
  const nobody = `127.0.0.1:${await freePort()}`;
  const cameras = {
    key: { driver: "mjpeg", url: locked.url, username: "admin", password: "hunter2" },
    url: { driver: "mjpeg", url: `http://admin:hunter2@${nobody}/` },
    query: { driver: "mjpeg", url: `${locked.url}video.cgi?user=admin&pwd=hunter2` },
    rtsp: { driver: "rtsp", url: `rtsp://admin:hunter2@${nobody}/` },
    path: { driver: "rtsp", url: `rtsp://${nobody}/user=admin_password=hunter2_channel=1` },
  };
  const system = await startSystem({ centre: {}, site: { id: "s1", cameras } }, { VIGIA_LOG_LEVEL: "trace" });
  await expect.poll(() => system.api.alarms("kind=video-loss")).toHaveLength(5);

  const paths = Object.keys(cameras).flatMap((id) =>
    ["", "/device", "/settings", "/snapshot"].map((part) => `/api/v1/sites/s1/cameras/${id}${part}`),
  );
  const replies = await Promise.all(
    [...paths, "/api/v1/sites/s1", "/api/v1/alarms", "/metrics"].map(async (path) =>
      (await system.api.send("GET", path)).text(),
    ),
  );
  const everything = [...replies, system.output.stderr, (await vigia(["check", system.file])).stdout].join("\n");
  expect(everything).toContain("refused the user name or password");
  expect(everything).not.toContain("hunter2");
});
