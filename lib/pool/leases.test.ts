import fc from "fast-check";
import { expect, test } from "vitest";
import { LeaseTable } from "#proto/pool";
import { LEASE_MS, LeasePolicy } from "./leases.ts";

/** Replicas that take turns at one table. Work on a camera takes a round to stop. */
function startPool(cameraCount: number, site = "s1") {
  const cameras = Array.from({ length: cameraCount }, (_, index) => `c${index}`);
  const replicas = new Map<string, { policy: LeasePolicy; running: Set<string> }>();
  let table = LeaseTable.create();
  let nowMs = 0;
  const running = () => [...replicas.values()].map((replica) => [...replica.running]);
  return {
    cameras,
    running,
    join: (id: string) =>
      replicas.has(id) || replicas.set(id, { policy: new LeasePolicy(id, site, cameras), running: new Set() }),
    kill: (id: string) => replicas.delete(id),
    leave(id: string) {
      table = replicas.get(id)?.policy.leave(table) ?? table;
      replicas.delete(id);
    },
    run(seconds: number) {
      for (let second = 0; second < seconds; second++, nowMs += 1000) {
        for (const replica of replicas.values()) {
          const next = replica.policy.next(table, replica.running, nowMs);
          table = next.table;
          const stopping = [...replica.running].filter((camera) => !next.wanted.includes(camera));
          for (const camera of stopping) expect(table.holders[camera]).toBeDefined();
          replica.running = new Set(next.wanted);
          expect(new Set(running().flat()).size).toBe(running().flat().length);
        }
      }
    },
  };
}

test("however replicas come and go, no camera has two, and soon each has one, evenly", () => {
  const step = fc.tuple(
    fc.constantFrom("join", "join", "kill", "leave"),
    fc.constantFrom("a", "b", "c", "d"),
    fc.nat(7),
  );
  fc.assert(
    fc.property(fc.nat(12), fc.array(step, { maxLength: 12 }), (cameraCount, steps) => {
      const pool = startPool(cameraCount);
      pool.join("steady");
      for (const [index, [action, id, seconds]] of steps.entries()) {
        // A process that starts has a new id.
        pool[action](action === "join" ? `${id}${index}` : `${id}${steps.findIndex(([, other]) => other === id)}`);
        pool.run(seconds);
      }
      pool.run(LEASE_MS / 1000 + 4);
      const loads = pool.running().map(({ length }) => length);
      expect(pool.running().flat().sort()).toEqual(pool.cameras.toSorted());
      expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(1);
    }),
  );
});

test("a dead replica's cameras wait for its lease to expire, but those of one that leaves pass on at once", () => {
  for (const [action, seconds] of [
    ["kill", LEASE_MS / 1000 + 1],
    ["leave", 1],
  ] as const) {
    const pool = startPool(4);
    for (const id of ["a", "b"]) pool.join(id);
    pool.run(5);
    pool[action]("b");
    pool.run(seconds - 1);
    expect(pool.running().flat()).toHaveLength(2);
    pool.run(1);
    expect(pool.running().flat()).toHaveLength(4);
  }
});

test("sites of one camera do not all go to the replica that started first", () => {
  const firstHasIt = Array.from({ length: 100 }, (_, site) => {
    const pool = startPool(1, `site-${site}`);
    for (const id of ["first", "second"]) pool.join(id);
    pool.run(6);
    return pool.running()[0]?.length === 1;
  });
  expect(firstHasIt.filter(Boolean).length).toBeCloseTo(50, -1.5);
});
