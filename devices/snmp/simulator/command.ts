import { Command } from "commander";
import { UserError } from "#lib/platform/errors";
import { runUntilStopped } from "../../common/simulator/options.ts";
import { readTypedValues } from "../../common/simulator/typed-values.ts";

type Options = { listen: string; community: string; user?: string; password?: string };

export const command = new Command("snmp")
  .description("A UPS with an SNMP agent. Type values to change them.")
  .option("--listen <address>", "host:port, on UDP", "127.0.0.1:0")
  .option("--community <community>", "for SNMP v2c", "public")
  .option("--user <name>", "answer SNMPv3 alone, to this user")
  .option("--password <password>", "the user's pass phrase, for both signing and encrypting")
  .action(async ({ listen, community, user, password = "" }: Options) => {
    if (user && password.length < 8) throw new UserError("--user needs a --password of at least 8 characters.");
    const { oidOf, startUps, upsObjects } = await import("./ups.ts");
    const login = user ? { user, authPassword: password, privPassword: password } : { community };
    const { controller, set, stop } = await startUps(login, listen);
    readTypedValues(
      `Type a name and a value, such as "upsOutputSource 5". Names: ${upsObjects.join(", ")}.`,
      (words) => {
        const [name, value] = [upsObjects.find((each) => each === words[0]), Number(words[1])];
        if (!name || value !== (value | 0)) return false;
        set(name, value);
        return true;
      },
    );
    const inputs = {
      battery: { controller: "ups", oid: oidOf("upsEstimatedChargeRemaining"), unit: "%", kind: "power", below: 30 },
      "on-battery": { controller: "ups", oid: oidOf("upsOutputSource"), kind: "power", alarmWhen: 5 },
    };
    await runUntilStopped("a UPS", { controllers: { ups: controller }, inputs }, stop);
  });
