import { Command } from "commander";
import { runUntilStopped } from "../../common/simulator/options.ts";
import { mirrorScreen, type ScreenOptions, withScreenOptions } from "../../common/simulator/screen.ts";
import { startProjector } from "./projector.ts";

export const command = withScreenOptions(new Command("projector"))
  .description("A projector adapter, for a udp-lines display.")
  .option("--listen <address>", "host:port to receive on", "127.0.0.1:0")
  .action(async (options: ScreenOptions & { listen: string }) => {
    const { display, picture, stop } = await startProjector(options);
    mirrorScreen(picture, options);
    await runUntilStopped("a projector", { displays: { wall: display } }, stop);
  });
