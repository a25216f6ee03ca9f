import { SkillpinError } from '../../core/errors.js';
import { lastSegment, type Reference, repositoryOf } from '../reference.js';

/**
 * ToolHive's rule that a repository is named after its skill, which keeps `acme/fonts` from
 * installing over `pdf`. A layout may hold any number of skills, so it is exempt.
 */
export function checkRepositoryName(
  reference: Reference,
  name: string,
  doing: 'publish' | 'fetch',
): void {
  if (reference.kind === 'layout' || lastSegment(reference) === name) return;
  const repository = repositoryOf(reference);
  const proper = repository.slice(0, -lastSegment(reference).length) + name;
  throw new SkillpinError(
    'NAME_MISMATCH',
    `the skill is named \`${name}\`, but its repository is ${repository}`,
    {
      hint:
        doing === 'publish'
          ? `a repository must end in its skill's name: use ${proper}, or rename the skill`
          : `a repository must end in its skill's name: ask its publisher to push it to ${proper}`,
    },
  );
}
