import { COMMIT } from '../core/digest.js';
import { SkillpinError } from '../core/errors.js';
import { parseSource } from '../sources/grammar.js';
import type { DirectSource, Pin } from '../sources/source.js';
import type { LockEntry } from './entry.js';

/** What an entry pins. Nothing in it has to be resolved again. */
export function pinOf(entry: LockEntry): Required<Pick<Pin, 'source' | 'digest'>> {
  const parsed = parseSource(entry.resolvedReference ?? entry.source);
  // ToolHive records no reference for a skill installed from one of its local builds.
  const source: DirectSource =
    parsed.kind === 'name' ? { kind: 'build', tag: parsed.name } : parsed;
  const { digest } = entry;
  const fits =
    source.kind === 'git'
      ? COMMIT.test(digest)
      : (source.kind === 'npm' ? /^sha\d+-/ : /^sha\d+:/).test(digest);
  if (!fits)
    throw new SkillpinError(
      'BAD_LOCK',
      `the \`digest\` of \`${entry.name}\` is not of the form that pins a ${source.kind} source`,
    );
  if (source.kind === 'oci' && (source.reference.digest ?? digest) !== digest) {
    throw new SkillpinError(
      'BAD_LOCK',
      `the reference of \`${entry.name}\` names another digest than its \`digest\``,
    );
  }
  return { source, digest };
}
