import { expect, test } from "vitest";
import { Condition } from "#proto/condition";
import { Outbox } from "./outbox.ts";
import { parseOutboxFile } from "./outbox-file.ts";

const stamp = { boot: "b", originMs: 0 };
const event = (revision?: number, clearedAtMs?: number) =>
  Condition.create({ id: "a", kind: "storage", source: "disk", text: `text ${revision ?? 0}`, revision, clearedAtMs });
const summarise = (entries: readonly { condition: Condition }[] = []) =>
  entries.map(({ condition }) => (condition.clearedAtMs ? "end" : (condition.revision ?? "raise")));

function outboxOf(events: Condition[]) {
  const outbox = new Outbox();
  for (const condition of events) outbox.add(condition, stamp);
  return outbox;
}

test("an update ends nothing, and one that is repeated or late is dropped, also after a restart", () => {
  const { entries } = outboxOf([event(), event(2), event(1), event(2)]);
  const outbox = new Outbox(parseOutboxFile(entries.map((entry) => JSON.stringify(entry)).join("\n")));
  expect(outbox.standing).toMatchObject([{ text: "text 2" }]);
  for (const condition of [event(), event(2), event(3, 9), event(3)]) outbox.add(condition, stamp);
  expect(summarise(outbox.entries)).toEqual(["raise", 2, "end"]);
  expect(outbox.standing).toEqual([]);
});

test("of the updates that waited for the link, only the last is sent", () => {
  const outbox = outboxOf([event(), ...Array.from({ length: 100 }, (_, index) => event(index + 1))]);
  const next = outbox.next(32);
  expect(summarise(next?.entries)).toEqual(["raise", 100]);
  outbox.confirm(next?.lastMark ?? "");
  expect(outbox.backlog).toBe(0);
});
