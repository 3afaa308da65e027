import fc from "fast-check";

// A fixed seed keeps runs repeatable; set VIGIA_TEST_SEED to explore further.
fc.configureGlobal({ seed: Number(process.env.VIGIA_TEST_SEED ?? 1999) });
