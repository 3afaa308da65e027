/** Every service, in the order in which they stop: the tracker needs the gateway to send its cameras home. */
export const serviceNames = ["tracker", "detector", "archive", "capture", "bus-gateway", "uplink", "siore"] as const;
