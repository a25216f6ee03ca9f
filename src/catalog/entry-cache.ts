import fs from 'node:fs';
import path from 'node:path';
import * as v from 'valibot';
import type { Context } from '../core/context.js';
import { sha256 } from '../core/digest.js';
import { errorMessage } from '../core/errors.js';
import { writeAtomic } from '../core/files.js';
import { type Entry, EntrySchema } from './entry.js';

const CacheSchema = v.array(v.tuple([v.string(), EntrySchema]));

function fileOf(ctx: Context, url: string): string {
  return path.join(ctx.folders.cache, 'catalogs-v1', `${sha256(url).slice(0, 32)}.json`);
}

/** An OCI catalog's entries by manifest hash, in one file. A damaged file is an empty cache. */
export function readEntryCache(ctx: Context, url: string): Map<string, Entry> {
  try {
    return new Map(v.parse(CacheSchema, JSON.parse(fs.readFileSync(fileOf(ctx, url), 'utf8'))));
  } catch {
    return new Map();
  }
}

export function writeEntryCache(ctx: Context, url: string, entries: Map<string, Entry>): void {
  try {
    writeAtomic(fileOf(ctx, url), JSON.stringify([...entries]), 0o600);
  } catch (error) {
    ctx.report.debug(`the catalog was not cached: ${errorMessage(error)}`);
  }
}
