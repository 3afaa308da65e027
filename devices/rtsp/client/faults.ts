// Why a stream does not play. Messages name only the host: some cameras take their password in the path.
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";

export const cameraError = (host: string, what: string): UserError =>
  new UserError(`The camera at ${host} ${what}`, "unavailable");

export const CHECK_STREAM = "Check that the URL plays in VLC, and restart the camera.";

export function explainStatus(method: string, status: number, hasCredentials: boolean): string {
  if (status === 401 && !hasCredentials) return 'wants a user name and password. Set "username" and "password".';
  if (status === 401) return 'refused the user name or password. Check "username" and "password".';
  if (status === 403)
    return "forbids access (RTSP 403). See whether the account is locked or may not view, or whether it filters addresses.";
  if (status === 404) return "has no stream at that path. Look up its RTSP URL.";
  if (status === 461)
    return "does not support that transport, nor any other that Vigia has. Turn on unicast RTP in it.";
  if (status === 453 || status === 503) return "has no stream to spare. Check who else watches it.";
  return `answered ${method} with RTSP ${status}. ${CHECK_STREAM}`;
}

export function explainSocketError(error: unknown): string {
  const code = systemCodeOf(error) ?? "";
  if (code === "ECONNREFUSED") return "refused the connection. Check the port, and that RTSP is turned on.";
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") return "has a name that does not resolve. Check it, and DNS.";
  if (code === "ECONNRESET" || code === "EPIPE") return "broke off the connection. Check its power and network.";
  if (code === "EPROTO" || code.startsWith("ERR_SSL"))
    return "does not speak TLS on that port. Check the port, or try rtsp://.";
  return `does not answer (${code || messageOf(error)}). Check its power and network.`;
}
