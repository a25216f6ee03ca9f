import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { shorten } from '../core/text.js';
import { copy } from '../oci/copy.js';
import { DEFAULT_TAG, openTarget } from '../oci/open.js';
import { badTag, type Reference, TAG } from '../oci/reference.js';
import type { Manifest, Origin, Target } from '../oci/target.js';
import { versionOfTag } from '../sources/versions.js';
import { type Signer, signManifest } from '../trust/signatures/sign.js';
import { higherLatest } from './latest.js';
import type { Pushed } from './types.js';

export interface Upload {
  name: string;
  version: string | undefined;
  from: Origin;
  manifest: Manifest;
  to: Reference;
  signer: Signer | undefined;
  /** What to do when a version's tag already names other content. */
  moving: 'allow' | 'warn' | 'refuse';
  latest: boolean | undefined;
}

/** A tag cannot hold `+`, so a version's is written `_`, as Helm does. */
function tagOfVersion(version: string): string {
  return version.replace('+', '_');
}

export function assertDigest({ digest }: Reference, manifest: Manifest): void {
  if (!digest || digest === manifest.descriptor.digest) return;
  throw new SkillpinError(
    'DIGEST_MISMATCH',
    'the artifact does not have the digest that its destination names',
    {
      details: [`named:  ${digest}`, `actual: ${manifest.descriptor.digest}`],
      hint: 'leave the digest out of the destination',
    },
  );
}

/** Uploads by digest, signs, and only then tags: no tag ever names what should be signed and is not. */
export async function upload(ctx: Context, job: Upload): Promise<Pushed> {
  const { name, version, from, manifest, to, signer } = job;
  const { digest } = manifest.descriptor;
  assertDigest(to, manifest);
  const tag = to.tag ?? (to.digest ? undefined : tagOfVersion(version ?? DEFAULT_TAG));
  if (tag !== undefined && !TAG.test(tag))
    throw badTag(tag).during(`cannot tag \`${name}\` with its version`);
  const target = openTarget(ctx, to, 'push');

  const before = new Map<string, string | undefined>();
  if (tag) before.set(tag, await checkTag(ctx, target, tag, job));
  if (job.latest && tag !== DEFAULT_TAG) {
    const latest = await target.getManifest(DEFAULT_TAG);
    const ours = tag && versionOfTag(tag) ? tag : version;
    const higher =
      latest && latest.descriptor.digest !== digest && (await higherLatest(target, latest, ours));
    if (higher) ctx.report.note(`${name}: \`latest\` stays at ${higher}, which is higher`);
    else before.set(DEFAULT_TAG, latest?.descriptor.digest);
  }
  const tags = [...before.keys()];
  const stale = tags.filter((each) => before.get(each) !== digest);
  const unchanged = tags.length > 0 && stale.length === 0;

  // A registry has the blobs of any manifest that it tags. A layout may have lost some.
  if (stale.length === tags.length || to.kind === 'layout')
    await copy(ctx, from, target, manifest, signer ? undefined : stale.shift());
  if (signer) await signManifest(ctx, target, digest, signer);
  for (const each of stale) await target.putManifest(manifest, each);
  return {
    name,
    version,
    reference: `${target.name}@${digest}`,
    digest,
    tags,
    unchanged,
    signer: signer?.record,
  };
}

/** Gives the digest that the tag names now, having objected if it should not move. */
async function checkTag(
  ctx: Context,
  target: Target,
  tag: string,
  job: Upload,
): Promise<string | undefined> {
  const { name, version, manifest, moving } = job;
  const [tagged, declared] = [tag, version ?? ''].map(versionOfTag);
  if (tagged && declared && tagged !== declared)
    ctx.report.warn(`${name}: the tag is ${tag}, but its SKILL.md says version ${version}`);
  const current = await target.resolve(tag);
  const isVersion =
    tagged !== undefined || (version !== undefined && tag === tagOfVersion(version));
  if (!current || current === manifest.descriptor.digest || !isVersion) return current;
  const problem = `${target.name}:${tag} already names other content (${shorten(current)})`;
  if (moving === 'refuse') {
    throw new SkillpinError('TAG_EXISTS', problem, {
      hint: 'raise `version` in its SKILL.md, or pass `--force` to move the tag',
    });
  }
  if (moving === 'warn') ctx.report.warn(`${problem}; moving the tag`);
  return current;
}
