import { loadConfig } from "#devices/load-config";
import { ADMIN_TOKEN, apiClient } from "./api.ts";
import { startVigia } from "./cli.ts";
import { freePort } from "./ports.ts";
import { startPostgres } from "./postgres.ts";
import { writeConfig } from "./rig.ts";

const threeAddresses = () => Promise.all([0, 1, 2].map(async () => `127.0.0.1:${await freePort()}`));

/** Three machines that share only PostgreSQL and the secret. Each runs NATS, and the first two run siore. */
export async function startRedundantCentre(more: object = {}) {
  const database = await (await startPostgres()).createDatabase();
  const [clients, publicLeaves, peers, http] = [
    await threeAddresses(),
    await threeAddresses(),
    await threeAddresses(),
    await threeAddresses(),
  ];
  const shared = { database, fleetSecret: "a-fleet-secret-for-tests-only-0123456789", publicLeaves, ...more };
  const urls = clients.map((address) => `nats://${address}`);

  const machine = (index: number) => {
    const centre = {
      ...shared,
      http: http[index],
      leaves: publicLeaves[index],
      cluster: { listen: peers[index], peers },
    };
    // A machine's own server comes first.
    const file = writeConfig({ nats: [...urls.slice(index), ...urls.slice(0, index)].join(), centre });
    const run = (service: string) =>
      startVigia(["run", service, file], { env: { VIGIA_ADMIN_TOKEN: ADMIN_TOKEN, VIGIA_LOG_LEVEL: "info" } });
    return { file, config: loadConfig(file), run, api: apiClient(`http://${http[index]}`) };
  };
  const machines = [machine(0), machine(1), machine(2)] as const;
  return {
    machines,
    nats: machines.map(({ run }) => run("nats")),
    siores: machines.slice(0, 2).map(({ run }) => run("siore")),
  };
}
