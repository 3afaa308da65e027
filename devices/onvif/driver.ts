import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import type { Driver, Feed } from "../driver.ts";
import { driver as rtsp } from "../rtsp/driver.ts";
import { LoginError, OnvifClient, unlessRefused } from "./client.ts";
import type { OnvifConfig } from "./config.ts";
import { chooseProfiles, describeProfile, readProfiles, readStreamUrl } from "./profiles.ts";

/** Added to the usual back-off, since many cameras lock an account that fails often. */
const LOGIN_RETRY_MS = 10_000;

/** Asks the camera for its streams at each attempt, since their addresses may change, and hands them to RTSP. */
export const driver: Driver<OnvifConfig> = {
  ...rtsp,

  async run(config, feed, host) {
    const client = new OnvifClient(config, feed.signal);
    const [main, small] = await findStreams(client, config, feed).catch(async (error: unknown) => {
      if (error instanceof LoginError) {
        feed.reportFault(error.message);
        await pause(LOGIN_RETRY_MS, feed.signal);
      }
      throw error;
    });
    const reachable = (reported: URL): string => {
      const url = new URL(reported);
      url.hostname = client.url.hostname;
      if (config.rtspPort) url.port = String(config.rtspPort);
      return url.href;
    };
    const { transport, freezeSeconds } = config;
    const urls = { url: reachable(main), detectUrl: small && reachable(small) };
    const streams = { driver: "rtsp" as const, ...urls, ...client.credentials, transport, freezeSeconds };
    const isBehindNat = main.hostname !== client.url.hostname && !config.rtspPort;
    await rtsp.run(streams, feed, host).catch((error: unknown) => {
      if (!(isBehindNat && error instanceof UserError)) throw error;
      const hint = `It calls itself ${main.hostname}. If it is behind NAT, forward its RTSP port and set "rtspPort".`;
      throw new UserError(`${error.message} ${hint}`, error.code);
    });
  },
};

async function findStreams(client: OnvifClient, config: OnvifConfig, { log }: Feed): Promise<[main: URL, small?: URL]> {
  await client.connect();
  const { main, small } = chooseProfiles(await readProfiles(client), config, client.host);
  const mainUrl = await readStreamUrl(client, main);
  const smallUrl = small && (await unlessRefused(readStreamUrl(client, small)));
  const analysed = small && smallUrl ? describeProfile(small) : "the same";
  const choice = `Recording the profile ${describeProfile(main)}, and analysing ${analysed}`;
  if (loggedChoices.get(config) !== choice) log.info(choice);
  loggedChoices.set(config, choice);
  return [mainUrl, smallUrl];
}

/** So that a camera whose RTSP is down does not log its profiles at every attempt. */
const loggedChoices = new WeakMap<OnvifConfig, string>();
