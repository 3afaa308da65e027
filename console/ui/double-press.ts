// Guards against double clicks and double key presses. The first press often replaces the control, with its opposite or
// with another alarm's, so the second would do something that the operator never meant.

/** This is longer than a double click, and than the wait before a held key repeats. */
export const DOUBLE_PRESS_MS = 700;

/** A click's `detail` counts the clicks of its series, and is 0 when a key pressed the button. */
export const isFirstClick = ({ detail }: { detail: number }): boolean => detail < 2;

/** Makes a click handler that ignores the second click of a double click. */
export function onFirstClick(run: () => void): (event: { detail: number }) => void {
  return (event) => {
    if (isFirstClick(event)) run();
  };
}
