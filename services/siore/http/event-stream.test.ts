import { once } from "node:events";
import express from "express";
import { expect, test } from "vitest";
import { cleanUpLater } from "#testing/scratch";
import { eventsIn, openStream } from "../northbound/rest/api.fixture.ts";
import { EventStream } from "./event-stream.ts";

test("a reader that takes nothing is dropped, and what it has is whole up to an id", async () => {
  let lastSentId = 0;
  let wasDropped = false;
  const server = express()
    .get("/", async (_request, response) => {
      const stream = new EventStream(response, 0, 200);
      while (!response.destroyed) {
        stream.send({ type: "alarm", id: ++lastSentId, data: "x".repeat(50_000) });
        await stream.drained();
      }
      wasDropped = true;
    })
    .listen(0, "127.0.0.1");
  cleanUpLater(() => server.close());
  await once(server, "listening");

  const reader = await openStream(`http://127.0.0.1:${server.address().port}/`);
  reader.response.pause();
  await expect.poll(() => wasDropped).toBe(true);
  reader.response.resume();
  await expect.poll(() => reader.hasEnded).toBe(true);
  const ids = eventsIn(reader).map(({ id }) => id);
  expect(ids.length).toBeGreaterThan(0);
  expect(ids).toEqual(ids.map((_, index) => index + 1));
});
