import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../core/context.js';
import { sha256 } from '../core/digest.js';
import { errorMessage } from '../core/errors.js';
import { writeAtomic } from '../core/files.js';
import type { Entry } from './entry.js';

function fileOf(ctx: Context, url: string): string {
  return path.join(ctx.folders.cache, 'catalogs-v1', `${sha256(url).slice(0, 32)}`);
}

/**
 * An OCI catalog's entries by the tags of their claims. The file is a checksum, a line break and
 * JSON: checking the sum is far quicker than checking each entry again. Damage empties the cache.
 */
export function readEntryCache(ctx: Context, url: string): Map<string, Entry> {
  try {
    const [checksum, json = ''] = fs.readFileSync(fileOf(ctx, url), 'utf8').split('\n');
    return new Map(sha256(json) === checksum ? JSON.parse(json) : []);
  } catch {
    return new Map();
  }
}

export function writeEntryCache(ctx: Context, url: string, entries: Map<string, Entry>): void {
  try {
    const json = JSON.stringify([...entries]);
    writeAtomic(fileOf(ctx, url), `${sha256(json)}\n${json}`, 0o600);
  } catch (error) {
    ctx.report.debug(`the catalog was not cached: ${errorMessage(error)}`);
  }
}
