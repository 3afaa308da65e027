import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";

const conditions = ["vigia-source"];

/** The whole-system tests mostly wait, and the fault run longest, so they start first and the rest fill the time. */
class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number =>
      ["/e2e/fleet/fault-run", "/e2e/", "/"].findIndex((part) => moduleId.includes(part));
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}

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
    sequence: { sequencer: SlowestFirst },
    // These only end a hung test; no test asserts on speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 90_000, interval: 100 } },
  },
}));
