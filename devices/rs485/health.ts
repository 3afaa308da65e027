/** Shorter than the time after which a camera's silence is a video loss, so that the bus speaks first. */
export const SILENCE_MS = 5000;

type Observation = {
  cameraCount: number;
  /** Why the port is not open, if it is not. */
  portFault: string | undefined;
  /** How long it is since a camera was heard or, on a bus with only displays, since the port was open. */
  silentForMs: number;
  /** Whether the cameras have had their chance: all have been asked, or the line is too noisy to ask. */
  isSilenceTelling: boolean;
};

/** Why the bus as a whole is dead, if it is. With one camera there is nothing to sum up, and that is a video loss. */
export function busFaultOf(bus: string, seen: Observation): string | undefined {
  if (seen.cameraCount === 1 || seen.silentForMs < SILENCE_MS) return undefined;
  if (seen.portFault) return `Bus ${bus} is down. ${seen.portFault}`;
  if (seen.cameraCount === 0 || !seen.isSilenceTelling) return undefined;
  return (
    `None of the ${seen.cameraCount} cameras on bus ${bus} answers. ` +
    "Check the cable, its polarity and termination, the baud rate and the cameras' power."
  );
}
