import { expect, test } from "vitest";
import { planInstall, systemPackages } from "./system-packages.js";

const toRun = systemPackages.filter(({ purpose }) => purpose === "run");
const debian = {
  platform: "linux",
  hasApt: true,
  isRoot: false,
  canSudo: () => false,
  isPresent: (probe) => !["nats-server", "ffmpeg"].includes(probe),
};

test("installs nothing when everything is there", () => {
  expect(planInstall(systemPackages, { ...debian, isPresent: () => true })).toEqual({ commands: [] });
});

test("root installs only what is missing", () => {
  const { commands } = planInstall(toRun, { ...debian, isRoot: true });
  expect(commands.at(-1).join(" ")).toMatch(
    /^env .* apt-get install -y --no-install-recommends nats-server ffmpeg -qq$/,
  );
});

test("sudo is used only when it asks for no password", () => {
  expect(planInstall(toRun, { ...debian, canSudo: () => true }).commands[0].slice(0, 2)).toEqual(["sudo", "-n"]);
  expect(planInstall(toRun, debian).advice).toContain(
    "sudo apt-get update && sudo apt-get install -y --no-install-recommends nats-server ffmpeg",
  );
});

test("macOS gets one brew command, without the Linux-only packages", () => {
  const { advice } = planInstall(toRun, { ...debian, platform: "darwin", hasApt: false, isPresent: () => false });
  expect(advice).toMatch(/\n {2}brew install nats-server ffmpeg socat$/);
});
