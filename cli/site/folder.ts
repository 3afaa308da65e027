import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Document, parseDocument } from "yaml";
import { UserError } from "#lib/platform/errors";
import { fileError, readTextFile } from "#lib/platform/files";
import type { SiteDetails } from "#services/siore/admin";

const FILE = "vigia.yaml";
const MAX_FILE_BYTES = 2 ** 20;

const TEMPLATE = `# Copy this folder to the site's computer, add its cameras below, and run: vigia up vigia.yaml
# site.creds lets whoever has it speak for this site, so keep it secret.
data: ./data
site:
  id:
  name:
  timezone:
  latitude:
  longitude:
  uplink:
    url:
  cameras: {}
`;

/** What a site needs in order to reach its centre. */
export type SiteFolderContents = { details: SiteDetails; addresses: string[]; credentials: string; authority: string };

/** The folder that goes to a site. Whatever an installer has added to its file stays. */
export class SiteFolder {
  readonly isNew: boolean;
  readonly #path: string;
  readonly #document: Document;
  #made: string | undefined;

  /** Throws if the folder is in other use. Writes nothing. */
  constructor(path: string, site: string) {
    const file = join(path, FILE);
    this.#path = path;
    this.isNew = !existsSync(file);
    this.#document = parseDocument(this.isNew ? TEMPLATE : readTextFile(file, MAX_FILE_BYTES));
    if (this.isNew) return;
    if (this.#document.errors.length > 0)
      throw new UserError(`${file} is not valid YAML. Mend it, or choose another folder.`);
    if (String(this.#document.getIn(["site", "id"])) !== site || this.#document.has("centre")) {
      throw new UserError(`${file} exists, and is not the file of site ${site}. Choose another folder.`, "conflict");
    }
  }

  write({ details, addresses, credentials, authority }: SiteFolderContents): void {
    const document = this.#document;
    for (const [key, value] of Object.entries(details)) {
      // The file's reader would take ${…} for an environment variable.
      if (value !== undefined)
        document.setIn(["site", key], typeof value === "string" ? value.replace(/\$\{\w+\}/g, "$$$&") : value);
    }
    for (const key of ["latitude", "longitude"])
      if (typeof document.getIn(["site", key]) !== "number") document.deleteIn(["site", key]);
    if (!document.getIn(["site", "uplink", "url"])) {
      const [url, ...otherUrls] = addresses.map((address) => `tls://${address}`);
      document.setIn(["site", "uplink"], document.createNode(otherUrls.length > 0 ? { url, otherUrls } : { url }));
    }
    try {
      this.#made = mkdirSync(this.#path, { recursive: true });
      writeFileSync(join(this.#path, "site.creds"), credentials, { mode: 0o600 });
      writeFileSync(join(this.#path, "centre.pem"), authority);
      writeFileSync(join(this.#path, FILE), document.toString({ lineWidth: 0 }));
    } catch (error) {
      throw fileError(error, this.#path);
    }
  }

  /** Removes the folder, if `write` made it. */
  undo(): void {
    if (this.#made) rmSync(this.#made, { recursive: true, force: true });
  }
}
