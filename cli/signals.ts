/** Resolves when the user, the system or a parent `vigia` that has gone asks this process to end. */
export function untilAskedToStop(): Promise<void> {
  return new Promise((resolve) => {
    for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "disconnect"]) process.on(event, () => resolve());
  });
}
