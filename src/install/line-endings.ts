import fs from 'node:fs';
import path from 'node:path';
import { sha256 } from '../core/digest.js';
import type { FileRecord } from '../tree/tree.js';
import type { FileChange } from './scan.js';

const LARGEST = 16 * 1024 * 1024;

/** Marks the changed files that differ from the pin only in line endings, as Git's autocrlf makes them. */
export function markLineEndings(
  folder: string,
  changes: FileChange[],
  pinned: readonly FileRecord[],
): FileChange[] {
  if (changes.length === 0) return changes;
  const hashes = new Map(pinned.map((file) => [file.path, file.sha256]));
  return changes.map((change) => {
    const file = path.join(folder, change.path);
    const stats = change.change === 'changed' ? fs.lstatSync(file) : undefined;
    if (!stats?.isFile() || stats.size > LARGEST) return change;
    const text = fs.readFileSync(file, 'latin1');
    const matches = (ending: string): boolean =>
      sha256(Buffer.from(text.replace(/\r?\n/g, ending), 'latin1')) === hashes.get(change.path);
    return matches('\n') || matches('\r\n') ? { ...change, change: 'line-endings' } : change;
  });
}
