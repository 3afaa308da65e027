import { defineConfig } from "vitest/config";

// Benchmarks borrow the tests' runner and rigs, but import the build as Node.js loads it, untransformed.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "soak" ? "bench/**/*.soak.ts" : "bench/**/*.bench.ts"],
    server: { deps: { external: [/\/dist\//] } },
    fileParallelism: false,
    disableConsoleIntercept: true,
    testTimeout: 4 * 3_600_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 120_000, interval: 100 } },
  },
}));
