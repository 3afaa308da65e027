import { createHash } from "node:crypto";
import { conditionKinds } from "#lib/contracts/alarm-kinds";
import { ID_PATTERN } from "#lib/platform/bus/subject";
import type { Condition } from "#proto/condition";
import { CONDITION_ID_PATTERN } from "../alarms/alarm-service.ts";

const MAX_ID_LENGTH = 200;
const MAX_NAME_LENGTH = 63;

const digestOf = (text: string): string => createHash("sha256").update(text).digest("hex");

const quoted = (name: string): string => JSON.stringify(name.slice(0, MAX_NAME_LENGTH));

/** The same for an event and for a heartbeat's list of what stands, which is cut to this length. */
export function tidyConditionId(id: string): string {
  const cut = id.slice(0, MAX_ID_LENGTH);
  return CONDITION_ID_PATTERN.test(cut) ? cut : digestOf(cut);
}

/** Keeps what is legible of a name. The digest keeps two names apart that differ only in the rest. */
function asId(name: string): string {
  if (ID_PATTERN.test(name)) return name;
  const legible = name.replace(/[^A-Za-z0-9]+/g, "-").replace(/^-|-$/g, "");
  return `${legible.slice(0, MAX_NAME_LENGTH - 9) || "unnamed"}-${digestOf(name).slice(0, 8)}`;
}

/**
 * Makes any condition fit to be stored, since one that is acknowledged and dropped leaves a building unwatched.
 * Its beginning and its end are changed alike, so they still match.
 */
export function tidyCondition(condition: Condition): Condition {
  const { id, kind, source, camera, text, raisedAtMs } = condition;
  const isKnown = conditionKinds.some((known) => known === kind);
  const tidy = {
    ...condition,
    id: tidyConditionId(id || digestOf(JSON.stringify([kind, source, raisedAtMs]))),
    camera: ID_PATTERN.test(camera) ? camera : "",
  };
  if (isKnown && ID_PATTERN.test(source)) return tidy;
  if (isKnown) return { ...tidy, source: asId(source), text: `${quoted(source)}: ${text}` };
  return {
    ...tidy,
    kind: "equipment",
    // A source has one alarm of a kind at a time, and two unknown kinds must not take each other's place.
    source: asId(`${kind}-${source}`),
    text: `${quoted(kind)} at ${quoted(source)}: ${text} (This kind of alarm is unknown to the centre. Upgrade the centre.)`,
  };
}
