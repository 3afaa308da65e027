import { TriangleAlert } from "lucide-react";
import { type ReactNode, useId, useState } from "react";
import type { Role, User } from "../api/types.ts";
import { Badge } from "../ui/badge.tsx";
import type { FormReader } from "../ui/dialog.tsx";
import { pluralise } from "../ui/format.ts";
import { readSites, SitePicker } from "./site-picker.tsx";

type Rights = Pick<User, "role" | "sites">;

/** `sites` holds the text as typed, or is null for every site. */
export type RightsDraft = { role: Role; sites: string | null };

export const draftOf = ({ role, sites }: Rights): RightsDraft => ({ role, sites: sites?.join(", ") ?? null });

const ROLES: Record<Role, string> = {
  viewer: "Viewer: looks",
  operator: "Operator: also acts",
  admin: "Admin: also manages access",
};

type Props = { value: RightsDraft; onChange: (change: Partial<RightsDraft>) => void };

export function RightsFields({ value, onChange }: Props): ReactNode {
  const id = useId();
  return (
    <>
      <div className="field">
        <label htmlFor={id}>Role</label>
        <select
          id={id}
          name="role"
          value={value.role}
          onChange={({ target }) => onChange({ role: target.value as Role })}
        >
          {Object.entries(ROLES).map(([role, text]) => (
            <option key={role} value={role}>
              {text}
            </option>
          ))}
        </select>
      </div>
      <SitePicker value={value.sites} onChange={(sites) => onChange({ sites })} />
    </>
  );
}

/** The rights fields for a new account. Read them with `readRights`. */
export function NewRightsFields(): ReactNode {
  const [draft, setDraft] = useState<RightsDraft>({ role: "operator", sites: null });
  return <RightsFields value={draft} onChange={(change) => setDraft({ ...draft, ...change })} />;
}

export const readRights = (field: FormReader): Rights => ({ role: field("role") as Role, sites: readSites(field) });

export const RIGHTS_COLUMNS = {
  Role: ({ role }: Rights): string => role,
  Sites: ({ sites, warnings }: Rights & { warnings: string[] }): ReactNode => (
    <span title={warnings.join(" ")}>
      {sites ? (sites.length > 4 ? pluralise(sites.length, "site") : sites.join(", ")) : "All"}{" "}
      {warnings.length > 0 && <Badge icon={TriangleAlert} tone="major" label="Unknown site" />}
    </span>
  ),
};
