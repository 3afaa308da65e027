import { test } from "vitest";
import { Detector } from "#services/detector/detector";
import { HARMLESS_KINDS } from "#simulator/disturb";
import { between, seededRandom } from "#simulator/random";
import { analyseScene } from "#testing/detector/analyse-scene";
import { report } from "./report.ts";

const HOURS = Number(process.env.VIGIA_SOAK_HOURS ?? 24);
const SPELL_SECONDS = 300;

/** Each kind in turn, for most of five minutes, at 0.6 to 1.5 times its usual strength. */
function disturbanceOf(spell: number) {
  const fromMs = 1000 * (spell * SPELL_SECONDS + between(5, 40, seededRandom(spell, 1)));
  const kind = HARMLESS_KINDS[spell % HARMLESS_KINDS.length];
  return { kind, fromMs, untilMs: fromMs + 240_000, strength: between(0.6, 1.5, seededRandom(spell, 2)), seed: spell };
}

test("a day in an empty room, with every disturbance", () => {
  const detector = new Detector();
  let alarms = 0;
  for (let spell = 0; spell * SPELL_SECONDS < HOURS * 3600; spell++) {
    const disturbance = disturbanceOf(spell);
    const fromSecond = spell * SPELL_SECONDS;
    const { intrusions, tamperings } = analyseScene({
      fromSecond,
      seconds: fromSecond + SPELL_SECONDS,
      detector,
      disturbances: [disturbance],
    });
    if (intrusions.length + tamperings.length > 0) console.log(JSON.stringify({ disturbance, intrusions, tamperings }));
    alarms += intrusions.length + tamperings.length;
  }
  report(`False alarms in ${HOURS} simulated hours`, alarms, { atMost: 0 });
});
