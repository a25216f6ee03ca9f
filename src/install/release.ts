import type { LockEntry } from '../lock/entry.js';

/** Drops `parent`'s claims, but for those on `kept`. A dependency goes with its last parent. */
export function release(
  entries: Map<string, LockEntry>,
  parent: string,
  kept: readonly string[] = [],
): void {
  for (const { name } of [...entries.values()]) {
    const entry = entries.get(name);
    if (!entry?.requiredBy?.includes(parent) || kept.includes(name)) continue;
    const [next, ...others] = entry.requiredBy.filter((other) => other !== parent);
    if (entry.explicit)
      entries.set(name, { ...entry, requiredBy: next ? [next, ...others] : undefined });
    // From now on it is upgraded by what a remaining parent asks for.
    else if (next)
      entries.set(name, {
        ...entry,
        requiredBy: [next, ...others],
        source: entries.get(next)?.requires?.[name] ?? entry.source,
      });
    else removeEntry(entries, name);
  }
}

export function removeEntry(entries: Map<string, LockEntry>, name: string): void {
  entries.delete(name);
  release(entries, name);
}
