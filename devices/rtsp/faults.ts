const EXPLANATIONS: [complaint: RegExp, explanation: string][] = [
  [/failed: 40[13]\b/, 'refused the user name or password. Check "username" and "password".'],
  [/failed: 404\b/, "has no stream at that path. Look up its RTSP URL."],
  [/failed: 461\b/, 'does not support that transport. Change "transport".'],
  [/failed: (453|503)\b/, "has no stream to spare. Check who else watches it."],
  [/Connection refused/, "refused the connection. Check the port, and that RTSP is turned on."],
  [/Failed to resolve/, "has a name that does not resolve. Check it, and DNS."],
  [/timed out|No route to host|unreachable/, "does not answer. Check its power and network."],
  [/exceeds specified max pixel count/, "sends too large a picture. Use its second stream."],
];

/** Says what ffmpeg's complaints mean. It never quotes the URL, which may hold the password anywhere. */
export function explainFault(host: string, complaints: string[]): string {
  const [, explanation] = EXPLANATIONS.find(([pattern]) => complaints.some((line) => pattern.test(line))) ?? [];
  const cause = complaints.findLast((line) => !line.includes("://"))?.replace(/^pipe:0: /, "") ?? "ffmpeg ended";
  return `The camera at ${host} ${explanation ?? `gives no video (${cause}). Check that the URL plays.`}`;
}
