import coerce from 'semver/functions/coerce.js';
import gt from 'semver/functions/gt.js';
import { labelOf } from '../oci/formats/types.js';
import type { Manifest, Target } from '../oci/target.js';
import { sortVersions, versionOfTag } from '../sources/versions.js';

/** A skill's `version` need not be semantic: `1.10` is common. */
function comparable(version: string | undefined): string | undefined {
  return version && (versionOfTag(version) ?? coerce(version)?.version);
}

/** The version that `latest` holds, when moving it to `version` would be a step back. */
export async function higherLatest(
  target: Target,
  latest: Manifest,
  version: string | undefined,
): Promise<string | undefined> {
  const ours = comparable(version);
  const isHigher = (other: string | undefined): boolean => {
    const theirs = comparable(other);
    return Boolean(theirs && (!ours || gt(theirs, ours)));
  };
  const declared = labelOf(latest.body.annotations).version;
  if (isHigher(declared)) return declared;
  // It may have been given its version by a tag alone.
  for (const tag of sortVersions(await target.tags()).filter(isHigher))
    if ((await target.resolve(tag)) === latest.descriptor.digest) return tag;
  return undefined;
}
