import { Command } from "commander";

const devices: (() => Promise<{ command: Command }>)[] = [
  () => import("../simulate/rs485.ts"),
  () => import("../simulate/mjpeg.ts"),
  () => import("../simulate/rtsp.ts"),
  () => import("../simulate/raw-device.ts"),
  () => import("../simulate/quickcam.ts"),
  () => import("../simulate/serial-bmp.ts"),
  () => import("../simulate/udp-lines.ts"),
  () => import("../simulate/pelco-d.ts"),
  () => import("../simulate/rs485-monitor.ts"),
  () => import("../simulate/projector.ts"),
];

export const command = new Command("simulate")
  .description("Run one simulated device, which speaks its real wire format.")
  .usage("<device> [options]");

// A device whose file is still being written must not keep the others from running.
for (const loaded of await Promise.allSettled(devices.map((load) => load()))) {
  if (loaded.status === "fulfilled") command.addCommand(loaded.value.command);
}
