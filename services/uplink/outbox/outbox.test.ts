import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Condition } from "#proto/condition";
import { silentLog } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { Outbox } from "./outbox.ts";
import { OutboxFile, parseOutboxFile } from "./outbox-file.ts";

const stamp = { boot: "b", originMs: 0 };
const raised = (id: string) => Condition.create({ id, kind: "intrusion", source: "door", raisedAtMs: 1 });
const cleared = (id: string) => ({ ...raised(id), clearedAtMs: 2 });
const summarise = (conditions: Condition[]) =>
  conditions.map(({ id, clearedAtMs }) => `${clearedAtMs ? "-" : "+"}${id}`);
const summaryOf = ({ entries }: Outbox) => summarise(entries.map(({ condition }) => condition));

test("events are deduplicated, and a lost raise or clear is synthesised", () => {
  const outbox = new Outbox();
  for (const event of [raised("a"), raised("a"), raised("b"), cleared("b"), cleared("c"), raised("c")])
    outbox.add(event, stamp);
  expect(summaryOf(outbox)).toEqual(["+a", "-a", "+b", "-b", "+c", "-c"]);
});

test("whatever is lost, restarted or restored, the centre ends with every event, in order", () => {
  const fault = fc.constantFrom("visit", "deliver", "lose the receipt", "restart", "back up", "restore");
  fc.assert(
    fc.property(fc.array(fault, { maxLength: 60 }), (faults) => {
      let outbox = new Outbox();
      let centre = { mark: "", events: [] as string[] };
      let backup = centre;
      function deliver() {
        const next = outbox.next(3);
        if (next && ["", centre.mark].includes(next.afterMark)) {
          const events = new Set([...centre.events, ...summarise(next.entries.map(({ condition }) => condition))]);
          centre = { mark: next.lastMark, events: [...events] };
        }
        return centre.mark;
      }
      for (const [index, what] of faults.entries()) {
        if (what === "visit") outbox.add(cleared(`v${index}`), stamp);
        else if (what === "deliver") outbox.confirm(deliver());
        else if (what === "lose the receipt") deliver();
        else if (what === "restart") outbox = new Outbox([...outbox.entries]);
        else if (what === "back up") backup = centre;
        else centre = backup;
      }
      for (outbox.confirm(centre.mark); outbox.backlog > 0; ) outbox.confirm(deliver());
      expect(centre.events).toEqual(summaryOf(outbox));
    }),
  );
});

test("old events are forgotten only once they are delivered", () => {
  const outbox = new Outbox();
  for (let visit = 0; visit < 1500; visit++) outbox.add(cleared(`v${visit}`), stamp);
  outbox.trim();
  expect(outbox.backlog).toBe(3000);
  outbox.confirm(outbox.lastMark);
  outbox.trim();
  expect([outbox.entries.length, outbox.backlog]).toEqual([2000, 0]);
});

test("an outbox file that a power cut has torn keeps its whole lines, and can be added to", async () => {
  const file = join(scratchFolder(), "outbox.jsonl");
  const before = new Outbox();
  before.add(cleared("a"), stamp);
  await new OutboxFile(file, silentLog).save(before.entries);
  appendFileSync(file, '{"mark":"torn","condi\0\0\0');

  const outboxFile = new OutboxFile(file, silentLog);
  const after = new Outbox(await outboxFile.load());
  after.add(raised("b"), stamp);
  await outboxFile.save(after.entries);
  expect(summaryOf(new Outbox(await outboxFile.load()))).toEqual(["+a", "-a", "+b"]);

  writeFileSync(file, '{"vigiaOutbox":2}\n');
  await expect(outboxFile.load()).rejects.toThrow("A newer Vigia");
});

test("no text breaks the outbox file's parser", () => {
  const line = fc.oneof(fc.json(), fc.string());
  fc.assert(fc.property(fc.array(line), (lines) => void expect(parseOutboxFile(lines.join("\n"))).toEqual([])));
});
