// Fragment reassembly for a protocol with no frame number or end marker. A picture ends when it is whole, when the
// sender falls silent, or when too many datagrams look like the start of another to be merely reordered.
import { FRAGMENT_COUNT, FRAGMENT_PIXELS, FRAGMENTS_PER_LINE, type Fragment } from "./wire.ts";

/** By this many, the fragments that suggest a new picture must outnumber those that continue the present one. */
const NEW_PICTURE_THRESHOLD = 16;
/** The same bytes again within this many datagrams were doubled by the network, not sent again. */
const DUPLICATE_WINDOW = 32;
const TOP_FRAGMENTS = FRAGMENT_COUNT / 8;
/** Fewer fragments than this are stragglers of the picture before. */
const MIN_FRAGMENTS = FRAGMENT_COUNT / 20;

export type ReassembledPicture = {
  pixels: Uint8Array;
  lostFragments: number;
  /** So much is old or guessed that the picture is not to be detected on. */
  isDamaged: boolean;
};

/** Reassembles pictures. As error concealment, a lost fragment keeps its last pixels, so a resent picture fills in. */
export class FragmentReassembler {
  readonly #onPicture: (picture: ReassembledPicture) => void;
  readonly #canvas = new Uint8Array(FRAGMENT_COUNT * FRAGMENT_PIXELS);
  /** For each fragment, the value of `#arrivals` when it last came. */
  readonly #cameAt = new Float64Array(FRAGMENT_COUNT).fill(-Infinity);
  readonly #inPicture = new Set<number>();
  #arrivals = 0;
  #lastIndex = 0;
  #hasChanged = false;
  /** Held back until it is clear which picture they belong to. */
  #ambiguous: Fragment[] = [];
  #evidence = 0;

  constructor(onPicture: (picture: ReassembledPicture) => void) {
    this.#onPicture = onPicture;
  }

  take(fragment: Fragment): void {
    const { index } = fragment;
    if (this.#arrivals - (this.#cameAt[index] ?? 0) < DUPLICATE_WINDOW && this.#isOnCanvas(fragment)) return;
    const isBackAtTop = index < TOP_FRAGMENTS && this.#lastIndex > index + 2 * TOP_FRAGMENTS;
    if (isBackAtTop || this.#inPicture.has(index)) {
      if (this.#ambiguous.some((held) => held.index === index)) return;
      this.#ambiguous.push(fragment);
      if (++this.#evidence >= NEW_PICTURE_THRESHOLD) this.#beginAnother();
      return;
    }
    this.#paint(fragment);
    if (this.#evidence > 0 && --this.#evidence === 0) this.#acceptAmbiguous();
    if (this.#inPicture.size === FRAGMENT_COUNT) this.#beginAnother();
  }

  /** Call it when the sender has fallen silent. */
  flush(): void {
    this.#acceptAmbiguous();
    this.#finish({ showsStragglers: this.#hasChanged });
    this.#arrivals += DUPLICATE_WINDOW;
  }

  #beginAnother(): void {
    this.#finish({ showsStragglers: false });
    this.#acceptAmbiguous();
  }

  #acceptAmbiguous(): void {
    for (const fragment of this.#ambiguous) this.#paint(fragment);
    this.#ambiguous = [];
    this.#evidence = 0;
  }

  #isOnCanvas({ index, pixels }: Fragment): boolean {
    return pixels.every((grey, at) => grey === this.#canvas[index * FRAGMENT_PIXELS + at]);
  }

  #paint(fragment: Fragment): void {
    const { index, pixels } = fragment;
    this.#hasChanged ||= !this.#isOnCanvas(fragment);
    this.#canvas.set(pixels, index * FRAGMENT_PIXELS);
    this.#cameAt[index] = ++this.#arrivals;
    this.#inPicture.add(index);
    this.#lastIndex = index;
  }

  #finish({ showsStragglers }: { showsStragglers: boolean }): void {
    const count = this.#inPicture.size;
    const isPicture = count >= MIN_FRAGMENTS;
    const lostFragments = isPicture ? FRAGMENT_COUNT - count - this.#sentBeforeListening() : 0;
    this.#inPicture.clear();
    this.#lastIndex = 0;
    if (!isPicture && !showsStragglers) return;
    this.#hasChanged = false;
    const concealed = this.#concealMissing();
    this.#onPicture({
      pixels: this.#canvas.slice(),
      lostFragments,
      isDamaged: count < FRAGMENT_COUNT / 3 || concealed > FRAGMENT_COUNT / 8,
    });
  }

  /** The top of the very first picture was not lost, if the receiver only came in below it. */
  #sentBeforeListening(): number {
    const firstEver = this.#cameAt.findIndex(Number.isFinite);
    return firstEver > TOP_FRAGMENTS ? firstEver : 0;
  }

  /** A fragment that has never come takes the pixels of the line above. Returns how many there are. */
  #concealMissing(): number {
    let count = 0;
    for (let index = 0; index < FRAGMENT_COUNT; index++) {
      if (this.#cameAt[index] !== -Infinity) continue;
      count++;
      const above = (index - FRAGMENTS_PER_LINE) * FRAGMENT_PIXELS;
      if (above >= 0) this.#canvas.copyWithin(index * FRAGMENT_PIXELS, above, above + FRAGMENT_PIXELS);
    }
    return count;
  }
}
