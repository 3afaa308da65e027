import { createSecureContext } from "node:tls";
import type { CentreConfig } from "#lib/contracts/config/centre";
import { messageOf, UserError } from "#lib/platform/errors";
import { readTextFile } from "#lib/platform/files";

const MAX_PEM_BYTES = 2 ** 20;

export type TlsIdentity = { cert: string; key: string };

/** The certificate and key for HTTP and gRPC, checked to be a pair; undefined when TLS is off. */
export function readTlsIdentity({ tls }: CentreConfig): TlsIdentity | undefined {
  if (!tls) return undefined;
  const identity = { cert: readTextFile(tls.certificate, MAX_PEM_BYTES), key: readTextFile(tls.key, MAX_PEM_BYTES) };
  try {
    createSecureContext(identity);
  } catch (error) {
    throw new UserError(
      `centre.tls: the files cannot be used (${messageOf(error)}). Give a PEM certificate and its own unencrypted key.`,
    );
  }
  return identity;
}
