import type { LockEntry } from '../lock/entry.js';
import { contentDigest, executablesOf, type FileRecord } from '../tree/tree.js';
import { compareCopy, type Scan } from './scan.js';

/** Whether files are the ones that an entry pins, by its digests alone. */
export function matchesEntry(
  files: readonly FileRecord[],
  entry: LockEntry,
  checkModes = true,
): boolean {
  if (contentDigest(files) !== entry.contentDigest) return false;
  if (!entry.executables || !checkModes) return true;
  const pinned = new Set(entry.executables);
  const found = executablesOf(files);
  return found.length === pinned.size && found.every((file) => pinned.has(file));
}

/** Whether a copy is what an entry pins. `files` are the pin's, where they are known. */
export function matchesPin(scan: Scan, entry: LockEntry, files?: readonly FileRecord[]): boolean {
  if (scan.kind !== 'folder') return false;
  return files
    ? compareCopy(scan, files).length === 0
    : matchesEntry(scan.files, entry, process.platform !== 'win32');
}
