import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { run } from "./steps.js";

const DEBIAN_ARCHITECTURE = { x64: "amd64", arm: "armhf" }[process.arch] ?? process.arch;

/** A package is there if any of its `probes`, a program or a path, is. Those with no `brew` are for Linux only. */
export const systemPackages = [
  { purpose: "run", probes: ["nats-server"], apt: "nats-server", brew: "nats-server" },
  { purpose: "run", probes: ["ffmpeg"], apt: "ffmpeg", brew: "ffmpeg" },
  { purpose: "run", probes: ["socat"], apt: "socat", brew: "socat" },
  { purpose: "tests", probes: ["snmpbulkwalk"], apt: "snmp", brew: "net-snmp" },
  { purpose: "tests", probes: ["snmptrapd"], apt: "snmptrapd", brew: "net-snmp" },
  { purpose: "tests", probes: ["smilint"], apt: "smitools", brew: "libsmi" },
  { purpose: "tests", probes: ["/var/lib/postgresql", "initdb"], apt: "postgresql", brew: "postgresql" },
  { purpose: "tests", probes: ["chromium", "chromium-browser"], apt: "chromium", brew: "chromium" },
  { purpose: "tests", probes: ["promtool"], apt: "prometheus", brew: "prometheus" },
  { purpose: "tests", probes: ["prometheus-alertmanager", "alertmanager"], apt: "prometheus-alertmanager" },
  { purpose: "tests", probes: ["openssl"], apt: "openssl", brew: "openssl" },
  { purpose: "tests", probes: ["ps"], apt: "procps" },
  // A real SNMP agent, Modbus master and Modbus slave.
  { purpose: "tests", probes: ["snmpd"], apt: "snmpd", brew: "net-snmp" },
  { purpose: "tests", probes: ["mbpoll"], apt: "mbpoll", brew: "mbpoll" },
  ...["python3-pymodbus", "python3-serial-asyncio"].map((apt) => ({
    purpose: "tests",
    probes: [`/var/lib/dpkg/info/${apt}.list`],
    apt,
  })),
  // A real RTSP server.
  ...["python3-gi", "gir1.2-gst-rtsp-server-1.0", "gstreamer1.0-plugins-good", "gstreamer1.0-plugins-ugly"].map(
    (apt) => ({
      purpose: "tests",
      probes: [`/var/lib/dpkg/info/${apt}.list`, `/var/lib/dpkg/info/${apt}:${DEBIAN_ARCHITECTURE}.list`],
      apt,
    }),
  ),
  { purpose: "bench", probes: ["motion"], apt: "motion" },
];

function isPresent(probe) {
  if (isAbsolute(probe)) return existsSync(probe);
  // Debian keeps servers in /usr/sbin, which only root has on its path.
  return [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"].some((folder) => existsSync(join(folder, probe)));
}

function thisMachine() {
  const isRoot = process.getuid?.() === 0;
  const canSudo = () => spawnSync("sudo", ["-n", "true"], { stdio: "ignore" }).status === 0;
  return { platform: process.platform, hasApt: isPresent("apt-get"), isRoot, canSudo, isPresent };
}

/** The commands that install what is missing, or else the one message that tells the user how. */
export function planInstall(wanted, { platform, hasApt, isRoot, canSudo, isPresent: has }) {
  const missing = wanted.filter(({ probes, brew }) => !probes.some(has) && (brew || platform === "linux"));
  if (missing.length === 0) return { commands: [] };
  const names = missing.map(({ apt }) => apt);
  const needs = `Vigia needs ${names.join(", ")}.`;
  if (platform === "darwin") {
    return {
      advice: `${needs} Run this, then try again:\n\n  brew install ${[...new Set(missing.map(({ brew }) => brew))].join(" ")}`,
    };
  }
  if (!hasApt)
    return { advice: `${needs} Those are Debian's names: install them with your package manager, then try again.` };

  const install = ["apt-get", "install", "-y", "--no-install-recommends", ...names];
  if (!isRoot && !canSudo()) {
    return { advice: `${needs} Run this, then try again:\n\n  sudo apt-get update && sudo ${install.join(" ")}` };
  }
  const prefix = [...(isRoot ? [] : ["sudo", "-n"]), "env", "DEBIAN_FRONTEND=noninteractive"];
  return {
    commands: [
      [...prefix, "apt-get", "update", "-qq"],
      [...prefix, ...install, "-qq"],
    ],
  };
}

export function installMissing(wanted) {
  const { commands, advice } = planInstall(wanted, thisMachine());
  if (advice) {
    console.error(advice);
    process.exit(1);
  }
  if (commands.length > 0) console.error("Installing system packages…");
  for (const [command, ...args] of commands) run(command, args);
}
