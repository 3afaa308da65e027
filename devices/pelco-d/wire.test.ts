import fc from "fast-check";
import { expect, test } from "vitest";
import { encodePelco, PelcoAction, PelcoDecoder } from "./wire.ts";

test.each([
  ["ff010004200025", { address: 1, action: PelcoAction.left, data1: 32, data2: 0 }],
  ["ff010000000001", { address: 1, action: PelcoAction.stop, data1: 0, data2: 0 }],
  ["ff02000700050e", { address: 2, action: PelcoAction.goToPreset, data1: 0, data2: 5 }],
  ["ffff00023f0040", { address: 255, action: PelcoAction.right, data1: 63, data2: 0 }],
])("%s", (hex, command) => {
  expect(Buffer.from(encodePelco(command)).toString("hex")).toBe(hex);
  expect(new PelcoDecoder().push(Buffer.from(hex, "hex"))).toEqual([command]);
});

test("a wrong sum and an acknowledgement are skipped", () => {
  const commands = new PelcoDecoder().push(Buffer.from("ff010004200026" + "ff010001" + "ff010000000001", "hex"));
  expect(commands.map(({ action }) => action)).toEqual([PelcoAction.stop]);
});

test("commands are found among noise, however the stream is cut", () => {
  const byte = fc.nat(255);
  const command = fc.record({ address: byte, action: byte, data1: byte, data2: byte }, { noNullPrototype: true });
  const noisy = fc.array(fc.tuple(fc.array(fc.nat(254)), command));
  fc.assert(
    fc.property(noisy, fc.nat(60), (parts, cut) => {
      const stream = Uint8Array.from(parts.flatMap(([noise, each]) => [...noise, ...encodePelco(each)]));
      const decoder = new PelcoDecoder();
      const found = [...decoder.push(stream.subarray(0, cut)), ...decoder.push(stream.subarray(cut))];
      expect(found).toEqual(parts.map(([, each]) => each));
    }),
  );
});
