import pLimit from 'p-limit';
import type { Context } from '../core/context.js';
import { overLimit } from '../core/limits.js';
import { checkDepth, openChild } from './children.js';
import { blobsOf } from './manifest.js';
import { uniqueByDigest } from './referrers.js';
import type { Manifest, Origin, Target } from './target.js';

const BLOBS_AT_ONCE = 4;

/**
 * Copies a manifest and everything below it, byte for byte, so that its digest holds. Blobs that
 * are already there are not read. The manifest goes last, under `tag` if there is one.
 */
export async function copy(
  ctx: Context,
  from: Origin,
  to: Target,
  manifest: Manifest,
  tag?: string,
): Promise<void> {
  const seen = new Set<string>();
  const copyBelow = async (origin: Origin, parent: Manifest, depth: number): Promise<void> => {
    checkDepth(origin, depth);
    await pLimit(BLOBS_AT_ONCE).map(uniqueByDigest(blobsOf(parent)), (blob) =>
      to.putBlob(blob, () => origin.getBlob(blob)),
    );
    for (const child of parent.body.manifests ?? []) {
      if (seen.has(child.digest)) continue;
      if (seen.add(child.digest).size > ctx.limits.files)
        throw overLimit(ctx.limits, 'files', from.name);
      const found = await openChild(ctx, origin, parent, child);
      await copyBelow(found.origin, found.manifest, depth + 1);
      await to.putManifest(found.manifest);
    }
  };
  await copyBelow(from, manifest, 0);
  await to.putManifest(manifest, tag);
}
