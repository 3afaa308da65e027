import type { Schemas } from "../generated/api.ts";

export type Alarm = Schemas["Alarm"];
export type AuditEntry = Schemas["AuditEntry"];
export type Camera = Schemas["Camera"];
export type CameraSettings = Schemas["CameraSettings"];
export type AlarmChange = Schemas["Change"];
export type Destination = Schemas["Destination"];
export type SiteInput = Schemas["Input"];
export type SiteOutput = Schemas["Output"];
export type ListedUser = Schemas["User"];
export type ReadingHistory = Schemas["ReadingHistory"];
export type Recording = Schemas["Recording"];
export type Session = Schemas["Session"];
export type Sighting = Schemas["Sighting"];
export type Site = Schemas["Site"];
export type SiteSettings = Schemas["SiteSettings"];
export type Token = Schemas["Token"];

export type AlarmKind = Alarm["kind"];
export type Severity = Alarm["severity"];
export type Verification = NonNullable<Alarm["verification"]>;
export type User = NonNullable<Session["user"]>;
export type Role = User["role"];
export type Period = SiteSettings["schedule"][number];
export type Zone = CameraSettings["zones"][number];
export type SightingTarget = Sighting["targets"][number];

export type ListPage<Item> = { items: Item[]; next: string | null };

/** A JSON merge patch, in which null returns a setting to its initial value. */
export type Patch<Settings> = { [Key in keyof Settings]?: Settings[Key] | null };
