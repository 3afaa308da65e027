// Typed NATS subjects: each binds a name to its protobuf messages. They are declared in lib/contracts/subjects/.
import type { BinaryWriter } from "@bufbuild/protobuf/wire";
import { UserError } from "../errors.ts";

export type MessageCodec<T> = {
  encode(message: T, writer?: BinaryWriter): BinaryWriter;
  decode(bytes: Uint8Array): T;
};

/** Which way a subject may travel: within its site, from the site to the centre, or from the centre to the site. */
export type SubjectRoute = "local" | "up" | "down";

export type SubjectSpec = { route: SubjectRoute; name: string };

/** A publish/subscribe subject. Each message goes at most once to every subscriber. */
export type Topic<Message> = SubjectSpec & { message: MessageCodec<Message> };

/** A request/reply subject. One of the processes that serve it answers each request. */
export type Call<Request, Reply> = SubjectSpec & { request: MessageCodec<Request>; reply: MessageCodec<Reply> };

/** `key` is the camera, display or other thing in the site that the message is about, if any. */
export type Address = { site: string; key?: string };

export const ID_PATTERN = /^[A-Za-z0-9][A-Za-z0-9_-]{0,62}$/;
const NO_KEY = "_";

export function topic<Message>(route: SubjectRoute, name: string, message: MessageCodec<Message>): Topic<Message> {
  return { route, name, message };
}

export function call<Request, Reply>(
  route: SubjectRoute,
  name: string,
  request: MessageCodec<Request>,
  reply: MessageCodec<Reply>,
): Call<Request, Reply> {
  return { route, name, request, reply };
}

/** Every subject reads `route.site.name.key`. */
export function subjectFor({ route, name }: SubjectSpec, { site, key }: Address): string {
  return `${route}.${token(site)}.${name}.${key === undefined ? NO_KEY : token(key)}`;
}

/** As `subjectFor`, but a part that is left out matches anything. */
export function patternFor({ route, name }: SubjectSpec, { site, key }: Partial<Address>): string {
  return `${route}.${site === undefined ? "*" : token(site)}.${name}.${key === undefined ? "*" : token(key)}`;
}

export function addressOf(subject: string): Address {
  const [, site = "", , key] = subject.split(".");
  return key === NO_KEY ? { site } : { site, key };
}

// Ids come from requests too, so this prevents subject injection by a dot, a wildcard or a space.
function token(id: string): string {
  if (!ID_PATTERN.test(id)) throw new UserError(`There is nothing with the id ${JSON.stringify(id)}.`, "not-found");
  return id;
}
