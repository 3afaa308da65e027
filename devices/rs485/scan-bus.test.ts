import { expect, test } from "vitest";
import { cleanUpLater } from "#testing/scratch";
import { openDeviceLine } from "../common/simulator/serial-line.ts";
import { scanBus } from "./scan-bus.ts";

const baud = 10_000_000;
const replyOf = (address: number, sizeBytes: number) =>
  Buffer.concat([Buffer.of(0x33, address), Buffer.alloc(sizeBytes)]);

async function survey(addresses: number[], answer: (address: number) => Buffer | undefined) {
  const line = await openDeviceLine({ port: "tcp://127.0.0.1:0", baud }, ([, address]) => {
    void line.send(answer(address) ?? Buffer.of());
  });
  cleanUpLater(line.stop);
  const answers = [];
  for await (const found of scanBus({ port: line.port, baud }, addresses, 500)) answers.push(found);
  return answers;
}

test("a reply's length tells its format", async () => {
  expect(await survey([1, 2, 3], (address) => ({ 1: replyOf(1, 76_800), 3: replyOf(3, 1296) })[address])).toEqual([
    { address: 1, format: "gray8", sizeBytes: 76_800 },
    { address: 3, format: "mono1", sizeBytes: 1296 },
  ]);
});

test("a camera whose reply comes while the next address is being asked is still found", async () => {
  const replies = [undefined, replyOf(1, 1296), undefined, replyOf(1, 1296)];
  expect(await survey([1, 2], () => replies.shift())).toEqual([{ address: 1, format: "mono1", sizeBytes: 1296 }]);
});
