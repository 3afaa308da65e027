import { test } from "vitest";
import { Detector } from "#services/detector/detector";
import { HARMLESS_KINDS } from "#simulator/disturb";
import { between, seededRandom } from "#simulator/random";
import { analyseScene } from "#testing/detector/analyse-scene";
import { report } from "./report.ts";

const HOURS = Number(process.env.VIGIA_SOAK_HOURS ?? 24);
const PERIOD_SECONDS = 300;

/** Each kind in turn, for most of five minutes, at 0.6 to 1.5 times its usual strength. */
function disturbanceOf(period: number) {
  const fromMs = 1000 * (period * PERIOD_SECONDS + between(5, 40, seededRandom(period, 1)));
  const kind = HARMLESS_KINDS[period % HARMLESS_KINDS.length];
  return {
    kind,
    fromMs,
    untilMs: fromMs + 240_000,
    strength: between(0.6, 1.5, seededRandom(period, 2)),
    seed: period,
  };
}

test("a day in an empty room, with every disturbance", () => {
  const detector = new Detector();
  let alarms = 0;
  for (let period = 0; period * PERIOD_SECONDS < HOURS * 3600; period++) {
    const disturbance = disturbanceOf(period);
    const fromSecond = period * PERIOD_SECONDS;
    const { intrusions, tamperings } = analyseScene({
      fromSecond,
      seconds: fromSecond + PERIOD_SECONDS,
      detector,
      disturbances: [disturbance],
    });
    if (intrusions.length + tamperings.length > 0) console.log(JSON.stringify({ disturbance, intrusions, tamperings }));
    alarms += intrusions.length + tamperings.length;
  }
  report(`False alarms in ${HOURS} simulated hours`, alarms, { atMost: 0 });
});
