import { defineConfig } from "vitest/config";

const conditions = ["vigia-source"];

export default defineConfig(({ mode }) => ({
  resolve: { conditions },
  ssr: { resolve: { conditions } },
  test: {
    include: [
      mode === "release"
        ? "e2e/releases/*.release.ts"
        : "{cli,console,deploy,devices,docs,e2e,lib,scripts,services,simulator}/**/*.test.{ts,tsx}",
    ],
    setupFiles: ["testing/seed-properties.ts"],
    maxWorkers: 4,
    // These only end a hung test; no test asserts on speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 90_000, interval: 100 } },
  },
}));
