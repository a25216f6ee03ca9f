import { distance } from 'fastest-levenshtein';

/** "did you mean `x`?" for the candidate nearest to a mistyped word, when one is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.toLowerCase().slice(0, 200);
  let best: string | undefined;
  let bound = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const lower = candidate.toLowerCase();
    const begins = typed.length >= 3 && lower.startsWith(typed);
    const cost = begins ? Math.min(1.5, distance(typed, lower)) : distance(typed, lower);
    if (cost < bound && cost < typed.length) [best, bound] = [candidate, cost];
  }
  return best === undefined ? undefined : `did you mean \`${best}\`?`;
}
