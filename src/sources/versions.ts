import rcompare from 'semver/functions/rcompare.js';
import satisfies from 'semver/functions/satisfies.js';
import valid from 'semver/functions/valid.js';
import { SkillpinError } from '../core/errors.js';
import { atMost } from '../core/text.js';

/** The semantic version that a tag spells, if any. A tag cannot hold `+`, so `_` stands for it. */
export function versionOfTag(tag: string): string | undefined {
  return valid(tag.replace('_', '+')) ?? undefined;
}

/** The tags that are versions, highest first. */
export function sortVersions(tags: readonly string[]): string[] {
  return tags
    .filter(versionOfTag)
    .sort((a, b) => rcompare(versionOfTag(a) ?? a, versionOfTag(b) ?? b) || (a < b ? -1 : 1));
}

export function inRange(tag: string, range: string): boolean {
  return satisfies(versionOfTag(tag) ?? '', range);
}

/** The highest tag in a range. `what` names the repository or package for the error. */
export function highestInRange(tags: readonly string[], range: string, what: string): string {
  const versions = sortVersions(tags);
  const highest = versions.find((tag) => inRange(tag, range));
  if (highest) return highest;
  throw new SkillpinError('NO_MATCHING_VERSION', `no version of ${what} matches \`${range}\``, {
    details: [
      versions.length > 0
        ? `versions: ${atMost(versions, 10).join(', ')}`
        : 'it has no version tags',
    ],
    hint: 'widen the range, or name a tag that exists',
  });
}
