import { createInterface } from "node:readline";
import { Command, InvalidArgumentError, Option } from "commander";
import { type Size, sizeOf } from "#lib/media/picture";
import { numberBetween } from "#lib/platform/command-line";
import { parseEndpoint } from "#lib/platform/listen";
import { runUntilStopped, sceneFrom } from "../../common/simulator/options.ts";
import { type PictureOptions, parseSize, withPictureOptions } from "../../common/simulator/stream-options.ts";
import type { Axis } from "../../motor.ts";
import type { OnvifLogin, ServicesOptions } from "./services.ts";
import type { Terminals } from "./terminals.ts";

type Options = PictureOptions &
  Pick<ServicesOptions, "media" | "clockOffsetSeconds" | "reportedAddress"> & {
    listen: string;
    fps: number;
    subSize: Size;
    colour?: boolean;
    codec: "h264" | "h265";
    username: string;
    password?: string;
    auth: OnvifLogin["scheme"];
    axes: (Axis | "none")[];
    home: boolean;
    discovery: boolean;
    interactive?: boolean;
  };

const TWENTY_YEARS_SECONDS = 20 * 365 * 86_400;

export const command = withPictureOptions(new Command("onvif"), "640x480")
  .description("An ONVIF camera with two streams, a PTZ head, two inputs and a relay.")
  .addOption(
    new Option("--sub-size <WxH>", "the small profile's size")
      .argParser(parseSize)
      .default(sizeOf("320x240"), "320x240"),
  )
  .option("--listen <address>", "host:port of its ONVIF services", "127.0.0.1:0")
  .option("--fps <rate>", "frames a second", numberBetween(0.1, 60, { isWhole: false }), 5)
  .option("--colour", "send colour")
  .addOption(new Option("--codec <codec>", "how to encode").choices(["h264", "h265"]).default("h264"))
  .option("--username <name>", "the user to let in, with --password", "admin")
  .option("--password <password>", "demand this password")
  .addOption(
    new Option("--auth <scheme>", "how to demand it").choices(["ws-security", "digest", "both"]).default("ws-security"),
  )
  .addOption(new Option("--media <version>", "its media services").choices(["1", "2", "both"]).default("both"))
  .option(
    "--clock-offset-seconds <seconds>",
    "how far its clock is ahead",
    numberBetween(-TWENTY_YEARS_SECONDS, TWENTY_YEARS_SECONDS),
  )
  .option("--reported-address <address>", "the host:port that it reports as its own, as behind NAT", checkAddress)
  .addOption(
    new Option("--axes <axes...>", "how its head moves")
      .choices(["pan", "tilt", "zoom", "none"])
      .default(["pan", "tilt", "zoom"]),
  )
  .option("--no-home", "its head has no home position")
  .option("--interactive", 'switch an input when its token, such as "input-1", is typed')
  .option("--no-discovery", "it does not answer WS-Discovery")
  .action(async (options: Options) => {
    const [{ startOnvifCamera }, { answerProbes }] = await Promise.all([
      import("./camera.ts"),
      import("./discovery.ts"),
    ]);
    const [{ createRoom }, { roundsOfTheRoom }] = await Promise.all([
      import("#simulator/room"),
      import("#simulator/walks"),
    ]);
    const { size, seed, username, password, auth: scheme } = options;
    const axes = options.axes.filter((axis) => axis !== "none");
    const fixedScene = options.video || !axes.includes("pan") ? await sceneFrom(options, size) : undefined;
    const figures = options.empty ? () => [] : roundsOfTheRoom;
    const camera = await startOnvifCamera({
      ...options,
      sceneFor: (panDegrees) => fixedScene ?? createRoom({ ...size, seed, figures, panDegrees }),
      isColour: options.colour,
      login: password === undefined ? undefined : { username, password, scheme },
      ptz: { axes, hasHome: options.home },
    });
    // Discovery is an extra, so a machine that cannot join its group still gets a camera.
    if (options.discovery) await answerProbes(camera.url).catch((error: Error) => console.error(error.message));
    if (options.interactive) switchInputsByKeyboard(camera.terminals);
    const login = password === undefined ? {} : { username, password: `\${CAMERA_PASSWORD}` };
    await runUntilStopped(
      "an ONVIF camera",
      { cameras: { onvif: { driver: "onvif", url: camera.url, ...login } } },
      camera.stop,
    );
  });

function checkAddress(text: string): string {
  if (parseEndpoint(text) && text.includes(":")) return text;
  throw new InvalidArgumentError("Give host:port, such as 192.0.2.64:80.");
}

function switchInputsByKeyboard(terminals: Terminals): void {
  const { input: inputs } = terminals.states;
  createInterface(process.stdin).on("line", (line) => {
    const token = line.trim();
    if (inputs.has(token)) terminals.set("input", token, !inputs.get(token));
    const states = [...inputs, ...terminals.states.relay].map(
      ([name, isActive]) => `${name}: ${isActive ? "active" : "inactive"}`,
    );
    console.error(states.join(", "));
  });
}
