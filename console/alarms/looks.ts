import {
  Cable,
  CircleHelp,
  Diamond,
  EyeOff,
  Footprints,
  HardDrive,
  Info,
  type LucideIcon,
  OctagonAlert,
  PlugZap,
  Rotate3d,
  ServerCrash,
  TriangleAlert,
  VideoOff,
  WifiOff,
  Wrench,
} from "lucide-react";
import type { Alarm, Kind, Severity } from "../api/types.ts";
import type { Look } from "../ui/badge.tsx";

/** Worst first. */
export const SEVERITIES: Record<Severity, Look> = {
  critical: { label: "Critical", tone: "critical", icon: OctagonAlert },
  major: { label: "Major", tone: "major", icon: TriangleAlert },
  minor: { label: "Minor", tone: "minor", icon: Diamond },
  warning: { label: "Warning", tone: "warning", icon: Info },
  indeterminate: { label: "Indeterminate", tone: "neutral", icon: CircleHelp },
};

export const KINDS: Record<Kind, { label: string; icon: LucideIcon }> = {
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
};

/** Only what the detector raised can be false, and counts toward a camera's rate. */
export const isDetection = ({ kind }: Alarm): boolean => kind === "intrusion" || kind === "tamper";
