import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { fullRefName, isFullId, refNames } from '../git/backend.js';
import { openRemote, type Remote } from '../git/remote.js';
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

async function resolve(ctx: Context, source: Located): Promise<Pin<Located>> {
  const { refAndPath, ref, ...rest } = source;
  const pinned = (digest: string, at: string | undefined, folder = ''): Pin<Located> => {
    const subfolder = joinPath(folder, rest.subfolder ?? '');
    return {
      source: { ...rest, ...(at && { ref: at }), ...(subfolder && { subfolder }) },
      digest,
    };
  };
  const remote = await openRemote(ctx, source.url);
  if (ref !== undefined && isRange(ref)) {
    const refs = await remote.refs();
    const { highestInRange } = await import('./versions.js');
    const tag = highestInRange(refNames(refs, 'tags'), ref, remote.address.url);
    return pinned(refs.get(`refs/tags/${tag}`) ?? '', tag);
  }
  const { name, folder } = refAndPath ? await splitRef(remote, refAndPath) : { name: ref };
  const commit = name && isFullId(name) ? name.toLowerCase() : await remote.resolve(name);
  return pinned(commit, name, folder);
}

/** In a browser's URL the longest ref wins. Failing that, the first part may be a commit. */
async function splitRef(
  remote: Remote,
  refAndPath: string,
): Promise<{ name: string | undefined; folder?: string }> {
  const parts = refAndPath.split('/');
  const prefix = (length: number): string => parts.slice(0, length).join('/');
  let length = 1;
  if (parts.length > 1 && !isFullId(prefix(1))) {
    const refs = await remote.refs();
    length = parts.length;
    while (length > 1 && !fullRefName(refs, prefix(length))) length--;
  }
  return { name: prefix(length), folder: parts.slice(length).join('/') };
}
