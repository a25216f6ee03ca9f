import fs from 'node:fs';
import path from 'node:path';
import { ifPresent } from '../core/files.js';
import { hashFile } from '../tree/content.js';
import { isLitter } from '../tree/litter.js';
import { joinPath } from '../tree/snapshot.js';
import { type FileRecord, sortFiles } from '../tree/tree.js';

/** What is at a skill's place in a client's folder. */
export interface Scan {
  path: string;
  /** `other` is a file or a link, which we never write. */
  kind: 'absent' | 'folder' | 'other';
  files: FileRecord[];
  /** The topmost paths that were passed over. */
  litter: string[];
}

export interface FileChange {
  path: string;
  /** From the pin's point of view: a `missing` file is pinned but not there. */
  change: 'missing' | 'changed' | 'extra' | 'line-endings' | 'mode';
}

function recordOf(root: string, relative: string): FileRecord | undefined {
  const file = path.join(root, relative);
  const stats = ifPresent(() => fs.lstatSync(file));
  if (!stats) return undefined;
  // A link or a pipe is never opened, and its hash matches no file.
  const { sha256, size } = stats.isFile() ? hashFile(file) : { sha256: '', size: 0 };
  return { path: relative, executable: stats.isFile() && (stats.mode & 0o100) !== 0, sha256, size };
}

/** Hashes an installed copy. No link is followed. */
export function scanCopy(root: string): Scan {
  const stats = ifPresent(() => fs.lstatSync(root));
  if (!stats?.isDirectory())
    return { path: root, kind: stats ? 'other' : 'absent', files: [], litter: [] };
  const files: FileRecord[] = [];
  const litter: string[] = [];
  const walk = (folder: string): void => {
    for (const child of fs.readdirSync(path.join(root, folder), { withFileTypes: true })) {
      const here = joinPath(folder, child.name);
      if (isLitter(child.name)) litter.push(here);
      else if (child.isDirectory()) walk(here);
      else files.push(...[recordOf(root, here) ?? []].flat());
    }
  };
  walk('');
  return { path: root, kind: 'folder', files: sortFiles(files), litter };
}

/** How a copy differs from pinned files. A pinned file counts even where its name is litter. */
export function compareCopy(
  scan: Scan,
  pinned: readonly FileRecord[],
  platform: string = process.platform,
): FileChange[] {
  const present = new Map(scan.files.map((file) => [file.path, file]));
  const changes: FileChange[] = [];
  for (const wanted of pinned) {
    const inLitter = (): boolean =>
      scan.litter.some((top) => `${wanted.path}/`.startsWith(`${top}/`));
    const found =
      present.get(wanted.path) ?? (inLitter() ? recordOf(scan.path, wanted.path) : undefined);
    present.delete(wanted.path);
    if (!found) changes.push({ path: wanted.path, change: 'missing' });
    else if (found.sha256 !== wanted.sha256) changes.push({ path: wanted.path, change: 'changed' });
    // Windows has no execute bits.
    else if (found.executable !== wanted.executable && platform !== 'win32')
      changes.push({ path: wanted.path, change: 'mode' });
  }
  for (const extra of present.keys()) changes.push({ path: extra, change: 'extra' });
  return sortFiles(changes);
}
