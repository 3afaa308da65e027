import { loadConfig } from "#devices/load-config";
import { readRunFile } from "#lib/platform/service/run-folder";
import { ADMIN_TOKEN, apiClient } from "./api.ts";
import { startVigia } from "./cli.ts";
import { freePort } from "./ports.ts";
import { writeConfig } from "./rig.ts";

/** `vigia up` on an existing file, with every service in a process of its own. */
export async function startSystemFrom(file: string, env: Record<string, string> = {}, prefix?: string[]) {
  const config = loadConfig(file, { ...process.env, ...env });
  const up = startVigia(["up", file], {
    env: { VIGIA_ADMIN_TOKEN: ADMIN_TOKEN, VIGIA_LOG_LEVEL: "info", ...env },
    prefix,
  });
  await up.printed(/Vigia is ready/);

  /** `name` is a service, or "nats". */
  const runFileOf = (name: string) => {
    const runFile = readRunFile(config.data, name);
    if (!runFile) throw new Error(`${name} is not running`);
    return runFile;
  };
  const kill = (name: string) => process.kill(runFileOf(name).pid, "SIGKILL");
  return { ...up, file, config, runFileOf, kill, api: apiClient(`http://${config.centre?.http}`) };
}

/** The same from an object. A centre gets a free HTTP port. */
export async function startSystem(content: { centre?: object; site?: object }, env?: Record<string, string>) {
  const centre = content.centre && { http: `127.0.0.1:${await freePort()}`, ...content.centre };
  return startSystemFrom(writeConfig({ ...content, centre }), env);
}
