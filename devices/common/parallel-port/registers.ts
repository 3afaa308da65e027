export const PORT_DEVICE = "/dev/port";

/** Where a PC has its parallel ports, likeliest first. */
export const STANDARD_BASES = [0x378, 0x278, 0x3bc] as const;

/** Added to the base address. */
export const Register = { data: 0, status: 1, control: 2 } as const;

export const formatBase = (base: number): string => `0x${base.toString(16)}`;

/**
 * A file cannot answer a handshake, so a simulated port is a folder with two named pipes. A request is the operation,
 * the address (low byte first) and a value. A read is answered with its value, as a tag, and the port's three registers.
 */
export const PortPipes = { requests: "requests", replies: "replies", messageBytes: 4, write: 1, read: 2 } as const;

/** One move of the stepper is five pulses, each 3 ms set and 3 ms clear. */
export const PULSES_PER_MOVE = 5;
export const HALF_PULSE_MS = 3;
