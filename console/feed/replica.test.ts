import fc from "fast-check";
import { expect, test } from "vitest";
import { CollectionReplica } from "./replica.ts";

type Item = { id: number; rank: number };

const byRank = (a: Item, b: Item) => a.rank - b.rank || a.id - b.id;
const changes = fc.array(fc.record({ id: fc.nat(5), rank: fc.option(fc.nat(9)) }));

test("it ends up as the server is, however the list and the stream overlap", () => {
  fc.assert(
    fc.property(changes, changes, changes, fc.nat(), fc.nat(), (seen, missed, streamed, listedAt, answeredAt) => {
      const itemOf = ({ id, rank }) => (rank === null ? undefined : { id, rank });
      const serverAfter = (count: number) => {
        const latest = new Map([...seen, ...missed, ...streamed.slice(0, count)].map((change) => [change.id, change]));
        return [...latest.values()].flatMap((change) => itemOf(change) ?? []).sort(byRank);
      };
      const replica = new CollectionReplica<number, Item>(byRank);
      const apply = (events) => {
        for (const change of events) replica.put(change.id, itemOf(change));
        return replica.sorted();
      };
      const cut = answeredAt % (streamed.length + 1);
      apply(seen);
      replica.beginListing();
      apply(streamed.slice(0, cut));
      replica.endListing(serverAfter(listedAt % (streamed.length + 1)));
      expect(apply(streamed.slice(cut))).toEqual(serverAfter(streamed.length));
    }),
  );
});
