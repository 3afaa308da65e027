// A controller is a device with inputs and outputs: an I/O module, a UPS, or a camera's alarm terminals. Its driver
// only reads and writes points. The gateway does the rest: scaling, debounce, thresholds, timers and alarms.
import type { Logger } from "pino";
import type { DeviceHost } from "./driver.ts";

/** An input or an output, with the keys that locate it. */
export type Point<Config> = { id: string; config: Config };

/** Why one point cannot be read although its controller answers. It names the address and the fix. */
export type PointFault = { fault: string };

/** What a driver is to read, and where it reports. A value stands until it is reported again. */
export type ControllerFeed<Input, Output> = {
  id: string;
  log: Logger;
  /** A contact must be read often enough to see a door that is open for half a second. */
  inputs: (Point<Input> & { isContact: boolean })[];
  outputs: Point<Output>[];

  /** The value as the controller gives it, unscaled: 0 or 1 for a contact. It counts as an answer. */
  reportInput(id: string, value: number | PointFault): void;
  /** The state as read back from the controller. It counts as an answer. */
  reportOutput(id: string, isOn: boolean | PointFault): void;
  /** The controller has answered, with no news. A driver that waits for events calls this at least every 10 s. */
  reportAnswer(): void;
  /**
   * An attempt failed, for this cause. If no answer follows soon the controller is a bus fault, and all its values are
   * forgotten. So report every point again after a fault.
   */
  reportFault(cause: string): void;
};

export type Controller = {
  /**
   * Switches an output, and reports the state that it reads back before it resolves. Rejects within a few seconds,
   * with a UserError that names the cause. The gateway makes one call at a time for an output, and retries.
   */
  setOutput(id: string, isOn: boolean): Promise<void>;
  /** Lets go of the device, and leaves its outputs as they are. */
  close(): Promise<void>;
};

export type ControllerDriver<Config, Input, Output> = {
  /** Does not wait for the device, and reports nothing before it has returned. It keeps trying until it is closed. */
  open(config: Config, feed: ControllerFeed<Input, Output>, host: Pick<DeviceHost, "devices">): Controller;
};
