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

for (const device of await Promise.all(devices.map((load) => load()))) command.addCommand(device.command);
