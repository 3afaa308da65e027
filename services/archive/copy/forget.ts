import type { Archive } from "../archive.ts";
import { folderOf } from "../disk/layout.ts";
import { unmarkCopied } from "../footage/marks.ts";
import { placeOfRow } from "../index/row.ts";
import { firstStage } from "./plan.ts";

const ROWS_PER_PAGE = 200;

/** Forgets what was copied since a time, so that it is offered to the centre again. Returns how many recordings. */
export async function forgetCopies(archive: Archive, sinceMs: number): Promise<number> {
  const { disk, indexer } = archive;
  let count = 0;
  let cursor: string | undefined;
  do {
    const { rows, next } = await indexer.index.search({ sinceMs, cursor, limit: ROWS_PER_PAGE });
    for (const row of rows.filter(({ is_open }) => !is_open)) {
      await unmarkCopied(disk.writes, folderOf(disk.folder, placeOfRow(row)));
      await indexer.index.mark(row.id, { copy_stage: firstStage(row.cause) });
      archive.emit("uncopied", row.id);
      count++;
    }
    cursor = next;
  } while (cursor);
  return count;
}
