import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { stringify } from "yaml";
import { UserError } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";

const HEADING = '# Written anew by each run of "vigia demo".\n';

/** Holds a folder for each of the demo's machines, with its configuration file and its data. */
export class DemoFolder {
  readonly path: string;
  readonly #isTemporary: boolean;

  constructor(path: string | undefined) {
    this.#isTemporary = path === undefined;
    this.path = resolve(path ?? mkdtempSync(join(tmpdir(), "vigia-demo-")));
  }

  folderOf(machine: string): string {
    return join(this.path, machine);
  }

  /** Returns the file's path. */
  writeConfig(machine: string, content: object): string {
    const file = join(this.folderOf(machine), "vigia.yaml");
    if (existsSync(file) && !readFileSync(file, "utf8").startsWith(HEADING)) {
      throw new UserError(`${file} is not the demo's, and would be overwritten. Give --data another folder.`);
    }
    try {
      mkdirSync(this.folderOf(machine), { recursive: true });
      writeFileSync(file, HEADING + stringify(content, { lineWidth: 0 }));
    } catch (error) {
      throw fileError(error, this.path);
    }
    return file;
  }

  readonly release = (): void => {
    if (this.#isTemporary) rmSync(this.path, { recursive: true, force: true, maxRetries: 3 });
  };
}
