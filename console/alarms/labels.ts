// How alarms are named and drawn.
import {
  BatteryWarning,
  Cable,
  CircleHelp,
  Diamond,
  DoorOpen,
  EyeOff,
  Flame,
  Footprints,
  HardDrive,
  Info,
  type LucideIcon,
  OctagonAlert,
  PersonStanding,
  PlugZap,
  Rotate3d,
  ServerCrash,
  Thermometer,
  TriangleAlert,
  VideoOff,
  Waves,
  WifiOff,
  Wrench,
} from "lucide-react";
import type { Alarm, AlarmKind, Severity, Verification } from "../api/types.ts";
import type { Appearance } from "../ui/badge.tsx";

/** Plain names for the services whose own names mean nothing to an operator. */
const SERVICES = new Map([
  ["bus-gateway", "camera gateway"],
  ["capture", "picture service"],
  ["uplink", "link service"],
  ["siore", "alarm service"],
  ["nats", "message bus"],
]);

/** The text of a service's fault begins by naming it. Any other text is shown as it was written. */
export function alarmTextOf({ kind, text }: Pick<Alarm, "kind" | "text">): string {
  if (kind !== "service-fault") return text;
  return text.replace(/(?<=^The (?:site|centre)'s )[\w-]+/, (name) => SERVICES.get(name) ?? name);
}

/** The severities are listed worst first. */
export const SEVERITIES: Record<Severity, Appearance> = {
  critical: { label: "Critical", tone: "critical", icon: OctagonAlert },
  major: { label: "Major", tone: "major", icon: TriangleAlert },
  minor: { label: "Minor", tone: "minor", icon: Diamond },
  warning: { label: "Warning", tone: "warning", icon: Info },
  indeterminate: { label: "Indeterminate", tone: "neutral", icon: CircleHelp },
};

export const KINDS: Record<AlarmKind, { label: string; icon: LucideIcon }> = {
  intrusion: { label: "Intrusion", icon: Footprints },
  tamper: { label: "Tampering", icon: EyeOff },
  "video-loss": { label: "Video loss", icon: VideoOff },
  "bus-fault": { label: "Bus fault", icon: Cable },
  "pan-fault": { label: "Pan fault", icon: Rotate3d },
  storage: { label: "Storage", icon: HardDrive },
  "site-offline": { label: "Site offline", icon: WifiOff },
  external: { label: "External", icon: PlugZap },
  "service-fault": { label: "Service fault", icon: ServerCrash },
  equipment: { label: "Equipment", icon: Wrench },
  door: { label: "Door", icon: DoorOpen },
  fire: { label: "Fire", icon: Flame },
  power: { label: "Power", icon: BatteryWarning },
  environment: { label: "Environment", icon: Thermometer },
};

export const VERIFICATIONS: Record<Verification, Appearance> = {
  person: { label: "Person", tone: "critical", icon: PersonStanding },
  unconfirmed: { label: "Unconfirmed", tone: "neutral", icon: Waves },
};

/** For a camera that should alarm only on people, and for an alarm that it raised meanwhile. */
export const MOTION_FALLBACK: Appearance = { label: "Fell back to motion", tone: "minor", icon: Waves };

/** The detector begins the text of such an alarm with these words. */
export const isMotionFallback = ({ verification, text }: Alarm): boolean =>
  verification === "unconfirmed" && text.startsWith("Alarming on motion");

/** Only what the detector raised counts toward a camera's rate. */
export const isDetection = ({ kind, source, camera }: Alarm): boolean =>
  (kind === "intrusion" || kind === "tamper") && source === camera;

/** A door can be false too, as when the wind rattles it. */
export const mayBeFalse = ({ kind }: Alarm): boolean => kind === "intrusion" || kind === "tamper" || kind === "door";
