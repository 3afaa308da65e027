import { SiteState } from "#proto/uplink";
import { isContact } from "../contracts/config/signals.ts";
import type { SiteConfig } from "../contracts/config/site.ts";
import { version } from "../platform/package.ts";

/** The part of a site's state that comes from its configuration file. */
export function describeSite({
  id,
  name = id,
  timezone,
  latitude,
  longitude,
  thin,
  cameras,
  displays,
  inputs,
  outputs,
}: SiteConfig): SiteState {
  const signals = {
    inputs: Object.entries(inputs).map(([id, input]) => ({
      ...input,
      id,
      name: input.name ?? id,
      isContact: isContact(input),
    })),
    outputs: Object.entries(outputs).map(([id, output]) => ({ ...output, id, name: output.name ?? id })),
  };
  return SiteState.create({
    name,
    timezone,
    latitude,
    longitude,
    version,
    isThin: thin,
    cameras: Object.entries(cameras).map(([id, { name = id, driver, pan, armed }]) => ({
      id,
      name,
      driver,
      hasPan: pan !== undefined,
      isArmed: armed,
    })),
    displays: Object.entries(displays).map(([id, { name = id, driver }]) => ({ id, name, driver })),
    signals: signals.inputs.length + signals.outputs.length > 0 ? signals : undefined,
  });
}
