// Loaded into each of Vigia's processes with --import, so that a test can break one by a signal.
import { runTask } from "../dist/lib/platform/service/task.js";

process.on("SIGUSR2", () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120_000));
process.on("SIGURG", () => void Promise.reject(new Error("a promise was dropped")));
process.on("SIGWINCH", () => void runTask("read for ever", new AbortController().signal, async () => undefined));
