import { Command } from "commander";

const devices: (() => Promise<{ command: Command }>)[] = [
  () => import("#devices/rs485/simulator/command"),
  () => import("#devices/mjpeg/simulator/command"),
  () => import("#devices/rtsp/simulator/command"),
  () => import("#devices/raw-device/simulator/command"),
  () => import("#devices/quickcam/simulator/command"),
  () => import("#devices/serial-bmp/simulator/command"),
  () => import("#devices/udp-lines/simulator/command"),
  () => import("#devices/pelco-d/simulator/command"),
  () => import("#devices/rs485/simulator/monitor-command"),
  () => import("#devices/udp-lines/simulator/projector-command"),
];

export const command = new Command("simulate")
  .description("Run one simulated device, which speaks its real wire format.")
  .usage("<device> [options]");

for (const device of await Promise.all(devices.map((load) => load()))) command.addCommand(device.command);
