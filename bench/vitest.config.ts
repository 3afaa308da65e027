import { resolve } from "node:path";
import { defineConfig } from "vitest/config";

// `footage` and `ablation` take folders, which the runner would take for the names of more benchmarks.
const scorerAt = process.argv.findIndex((word) => word === "footage" || word === "ablation");
const folders = scorerAt < 0 ? [] : process.argv.slice(scorerAt + 1).filter((word) => !word.startsWith("-"));
const benchmarks = scorerAt < 0 ? "bench/**/*.bench.ts" : `bench/${process.argv[scorerAt]}.bench.ts`;

// Benchmarks borrow the tests' runner and rigs, but import the build as Node.js loads it, untransformed.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "soak" ? "bench/**/*.soak.ts" : benchmarks],
    provide: { folders: folders.map((folder) => resolve(process.env.INIT_CWD ?? ".", folder)) },
    server: { deps: { external: [/\/dist\//] } },
    fileParallelism: false,
    disableConsoleIntercept: true,
    testTimeout: 4 * 3_600_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 120_000, interval: 100 } },
  },
}));
