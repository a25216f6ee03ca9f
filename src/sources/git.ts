import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { fullRefName, isFullId, refNames } from '../git/backend.js';
import { openRemote } from '../git/remote.js';
import { joinPath } from '../tree/snapshot.js';
import { isRange } from './range.js';
import type { GitSource, Pin, SourceKind } from './source.js';

type Located = GitSource & { subfolder?: string };

/** A Git repository. A pin's digest is the full commit. */
export const gitKind: SourceKind<GitSource> = {
  resolve: async (ctx, source) => [await resolve(ctx, source)],

  async fetch(ctx, pin) {
    const { source, digest = '' } = pin.digest ? pin : await resolve(ctx, pin.source);
    if (!isFullId(digest)) {
      throw new SkillpinError('BAD_DIGEST', `\`${digest}\` is not a full Git commit`, {
        hint: 'install the skill again to pin it afresh',
      });
    }
    const commit = digest.toLowerCase();
    const remote = await openRemote(ctx, source.url);
    return { snapshot: await remote.snapshot(commit, source.ref), digest: commit };
  },

  versions: async (ctx, { url }) => refNames(await (await openRemote(ctx, url)).refs(), 'tags'),
};

async function resolve(ctx: Context, given: Located): Promise<Pin<Located>> {
  const source = await splitRefAndPath(ctx, given);
  const { url, ref } = source;
  if (ref && isFullId(ref)) return { source, digest: ref.toLowerCase() };
  const remote = await openRemote(ctx, url);
  if (!ref || !isRange(ref)) return { source, digest: await remote.resolve(ref) };
  const refs = await remote.refs();
  const { highestInRange } = await import('./versions.js');
  const tag = highestInRange(refNames(refs, 'tags'), ref, url);
  return { source: { ...source, ref: tag }, digest: refs.get(`refs/tags/${tag}`) };
}

/** In a browser's URL the longest ref wins. Failing that, the first part may be a commit. */
async function splitRefAndPath(ctx: Context, { refAndPath, ...source }: Located): Promise<Located> {
  if (refAndPath === undefined) return source;
  const parts = refAndPath.split('/');
  const prefix = (length: number): string => parts.slice(0, length).join('/');
  let length = isFullId(prefix(1)) ? 1 : parts.length;
  if (length > 1) {
    const refs = await (await openRemote(ctx, source.url)).refs();
    while (length > 1 && !fullRefName(refs, prefix(length))) length--;
  }
  const subfolder = joinPath(parts.slice(length).join('/'), source.subfolder ?? '');
  return { ...source, ref: prefix(length), ...(subfolder && { subfolder }) };
}
