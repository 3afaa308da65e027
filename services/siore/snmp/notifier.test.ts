import { expect, test } from "vitest";
import { startTrapReceiver } from "#testing/snmp";
import { startCentre } from "../api/api.fixture.ts";

test.each([true, false])("snmptrapd hears an alarm raised and cleared (inform: %s)", async (inform) => {
  const noc = await startTrapReceiver();
  const { admin, raise } = await startCentre({ centre: { snmp: { targets: [{ ...noc.target, inform }] } } });
  const { id, url } = await raise({ camera: "hall", text: "Porta aberta\nem São José", severity: "minor" });
  await admin.json("POST", `/api/v1/alarms/${id}/comments`, { text: "On our way" });
  await raise({ state: "cleared" });

  const about = { id, url, site: "lages", camera: "hall", kind: "external" };
  await expect.poll(noc.alarms).toMatchObject([
    { ...about, name: "vigiaAlarmRaised", sequence: 1, state: "raised", severity: "minor" },
    { ...about, name: "vigiaAlarmChanged", sequence: 2, state: "raised" },
    { ...about, name: "vigiaAlarmCleared", sequence: 3, state: "cleared", severity: "cleared" },
  ]);
  expect(noc.traps[0].values.vigiaAlarmText).toBe("Porta aberta em São José");
  expect(noc.traps[1].values).toMatchObject({ vigiaChangeType: "commented", vigiaComment: "On our way" });
  expect(JSON.stringify(noc.traps)).not.toContain("Wrong Type");
});
