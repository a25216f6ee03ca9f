import type { Window } from './windows.js';

/** Setting this bit makes a letter lower case. It conflates some other bytes, which is harmless. */
const FOLD = 0x20;
const FOLD_WORD = 0x20202020;

function slotOf(word: number): number {
  return Math.imul(word | FOLD_WORD, 0x9e3779b1) >>> 18;
}

/**
 * Finds many words of four letters or more in one pass over bytes, in any letter case. It is several
 * times faster than one regular expression for them all, and no text is decoded until one is found.
 */
export class Needles<T extends { needles: readonly string[] }> {
  readonly #used = new Uint8Array(1 << 14);
  readonly #slots = new Map<number, { needle: Buffer; owner: T }[]>();

  constructor(owners: readonly T[]) {
    for (const owner of owners) {
      for (const needle of owner.needles.map((text) => Buffer.from(text))) {
        const slot = slotOf(needle.readInt32LE(0));
        this.#used[slot] = 1;
        this.#slots.set(slot, [...(this.#slots.get(slot) ?? []), { needle, owner }]);
      }
    }
  }

  /** Calls `found` for each place where a needle starts, in order. */
  search({ bytes, from, to }: Window, found: (owner: T, offset: number) => void): void {
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const end = Math.min(to, bytes.length - 3);
    for (let at = from; ; at++) {
      at = nextCandidate(view, this.#used, at, end);
      if (at >= end) return;
      for (const { needle, owner } of this.#slots.get(slotOf(view.getInt32(at, true))) ?? [])
        if (startsAt(bytes, needle, at)) found(owner, at);
    }
  }
}

/** The hot loop, kept small so that it is compiled early. */
function nextCandidate(view: DataView, used: Uint8Array, from: number, end: number): number {
  let at = from;
  while (at < end && used[slotOf(view.getInt32(at, true))] === 0) at++;
  return at;
}

function startsAt(bytes: Buffer, needle: Buffer, at: number): boolean {
  for (let index = 0; index < needle.length; index++)
    if (((bytes[at + index] ?? 0) | FOLD) !== ((needle[index] ?? 0) | FOLD)) return false;
  return true;
}
