import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { cropAround } from "#lib/media/crop";
import { createRoom } from "#simulator/room";
import { cleanUpLater } from "#testing/scratch";
import { PersonModel } from "./model.ts";

const MIDDLE = { x: 0.4, y: 0.25, width: 0.2, height: 0.65 };
const cropOf = (figures) => cropAround(createRoom({ figures: () => figures }).render(0), MIDDLE);
const [visitor, nobody] = [cropOf([{ bearingDegrees: 0 }]), cropOf([])];

function open(options) {
  const model = new PersonModel(options);
  cleanUpLater(() => model.close());
  return model;
}

const best = (people) => people.toSorted((a, b) => b.score - a.score)[0];

test("it tells a figure from an empty room, serves cameras in turn, and ends its process when idle", async () => {
  const model = open({ idleMs: 300 });
  expect(model.pid).toBeUndefined();
  const order = [];
  const ask = (camera, crop) => model.detect(camera, crop).finally(() => order.push(camera));
  const answers = await Promise.all([..."aaaa"].map((id) => ask(id, nobody)).concat(ask("b", visitor)));
  expect(order.join("")).toBe("aabaa");
  const { box, score } = best(answers[4]);
  expect(score).toBeGreaterThan(0.4);
  expect(box.x + box.width / 2).toBeCloseTo(0.5, 1);
  expect(best(answers[0])?.score ?? 0).toBeLessThan(0.4);

  const { pid } = model;
  expect(existsSync(`/proc/${pid}`)).toBe(process.platform === "linux");
  await expect.poll(() => model.pid).toBeUndefined();
  await expect.poll(() => existsSync(`/proc/${pid}`)).toBe(false);
});

test("a process that dies or hangs fails its questions, and is replaced after a pause", async () => {
  const model = open({ retryMs: 200 });
  const asked = [model.detect("a", nobody), model.detect("b", nobody)];
  process.kill(model.pid, "SIGKILL");
  for (const answer of await Promise.allSettled(asked)) expect(answer.reason.message).toMatch(/ended with SIGKILL/);
  await expect.poll(() => model.detect("a", visitor).then(best)).toBeDefined();

  const hanging = open({ answerMs: 100 });
  const answer = hanging.detect("a", nobody);
  process.kill(hanging.pid, "SIGSTOP");
  await expect(answer).rejects.toThrow(/no answer in 0.1 s/);
});

test("a missing model is refused at once after its first failure", async () => {
  const model = open({ entry: new URL("./missing.js", import.meta.url), retryMs: 600_000 });
  await expect(model.detect("a", nobody)).rejects.toThrow(/The person model failed: .*reinstall/);
  const again = model.detect("a", nobody);
  expect(model.pid).toBeUndefined();
  await expect(again).rejects.toThrow(/failed/);
});
