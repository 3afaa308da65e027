import { writeSync } from "node:fs";
import { type Logger, pino } from "pino";
import { hideSecretsInText } from "../secrets.ts";

export type WarningLog = { warn: (message: string) => void };

type LogEntry = {
  time: string;
  level: string;
  service: string;
  camera?: string;
  msg?: string;
  err?: { stack?: string };
};

/** Logs to standard error: JSON lines, or plain ones on a terminal. VIGIA_LOG_FORMAT and VIGIA_LOG_LEVEL override. */
export function createLogger(service: string): Logger {
  const isText = (process.env.VIGIA_LOG_FORMAT ?? (process.stderr.isTTY ? "text" : "json")) === "text";
  const write = (line: string): void => {
    try {
      writeSync(2, hideSecretsInText(isText ? asText(JSON.parse(line)) : line));
    } catch {
      // A full disk or a closed pipe loses the log line, but must not stop the alarms.
    }
  };
  return pino(
    {
      base: { service },
      level: process.env.VIGIA_LOG_LEVEL ?? "info",
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    { write },
  );
}

function asText({ time, level, service, camera, msg = "", err }: LogEntry): string {
  const source = camera ? `${service} ${camera}` : service;
  return `${time.slice(11, 19)}Z ${level.padEnd(5)} ${source}: ${msg}${err?.stack ? `\n${err.stack}` : ""}\n`;
}
