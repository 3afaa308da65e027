import { type ReactNode, useId } from "react";
import type { Role, User } from "../api/types.ts";
import type { Fields } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { counted } from "../ui/format.ts";

type Rights = Pick<User, "role" | "sites">;

const ROLES: Record<Role, string> = {
  viewer: "Viewer: looks",
  operator: "Operator: also acts",
  admin: "Admin: also manages access",
};

export function RightsFields({ first = { role: "operator", sites: null } }: { first?: Rights }): ReactNode {
  const id = useId();
  return (
    <>
      <div className="field">
        <label htmlFor={id}>Role</label>
        <select id={id} name="role" defaultValue={first.role}>
          {Object.entries(ROLES).map(([role, text]) => (
            <option key={role} value={role}>
              {text}
            </option>
          ))}
        </select>
      </div>
      <Field
        label="Sites"
        name="sites"
        defaultValue={first.sites?.join(", ")}
        help="Ids, with commas between. Empty for every site."
      />
    </>
  );
}

export function rightsIn(field: Fields): Rights {
  return { role: field("role") as Role, sites: field("sites").match(/[^\s,;]+/g) };
}

export const RIGHTS_COLUMNS = {
  Role: ({ role }: Rights): string => role,
  Sites: ({ sites }: Rights): string =>
    sites ? (sites.length > 4 ? counted(sites.length, "site") : sites.join(", ")) : "All",
};
