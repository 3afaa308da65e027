import type { Option } from "commander";

/** Entries for the configuration file, by id. */
export type Findings = { buses?: Record<string, object>; cameras: Record<string, object> };

/** Looks for one kind of device. */
export type Scanner<Options> = {
  /** Its name for `--only`. */
  name: string;
  /** The flags that it adds to `vigia scan`. */
  options: Option[];
  /** `note` tells the user, on standard error, where it is looking, and what it could not try and why. */
  scan(options: Options, note: (text: string) => void): Promise<Findings>;
};
