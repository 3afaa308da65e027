import { expect, test } from "vitest";
import { TextUpdateLimiter } from "./condition-reporter.ts";

/** Offers a text every second for an hour, and gives the seconds at which one went. */
function updatesOf(textAt: (second: number) => string) {
  const limiter = new TextUpdateLimiter(0);
  let sent = textAt(0);
  return Array.from({ length: 3600 }, (_, second) => second).filter((second) => {
    const mayGo = textAt(second) !== sent && limiter.request(sent, textAt(second), second * 1000) === 0;
    if (mayGo) sent = textAt(second);
    return mayGo;
  });
}

test("a figure that keeps changing is sent at first, and then seldom", () => {
  const updates = updatesOf((second) => `${second / 8} MB is free`);
  expect(updates.slice(0, 3)).toEqual([2, 6, 14]);
  expect(updates.length).toBeLessThan(15);
});

test("new wording does not wait behind the figures", () => {
  expect(updatesOf((second) => (second < 3000 ? `${second} MB is free` : "The disk is full")).at(-1)).toBe(3000);
});

test("two causes that alternate are sent about once a minute", () => {
  expect(updatesOf((second) => (second % 2 ? "Refused" : "Timed out")).length).toBeLessThan(65);
});
