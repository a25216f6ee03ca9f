import fs from 'node:fs';
import path from 'node:path';
import type { Context } from './context.js';
import { SkillpinError } from './errors.js';
import { ifPresent } from './files.js';

export const LOCK_FILE = 'skills.lock.yaml';
export const TOOLHIVE_LOCK_FILE = 'toolhive.lock.yaml';

function nearest(start: string, names: string[]): string | undefined {
  for (let folder = start; ; folder = path.dirname(folder)) {
    if (names.some((name) => fs.existsSync(path.join(folder, name)))) return folder;
    if (folder === path.dirname(folder)) return undefined;
  }
}

/**
 * The folder that this operation names, else the nearest with a lock, else the Git root, else the
 * current one. Once named it is remembered, for a source that reads the project's settings.
 */
export function findProjectRoot(ctx: Context, named?: string): string {
  const chosen = ctx.once('project root', (): { given?: string } => ({}));
  chosen.given = named ?? chosen.given;
  const { given } = chosen;
  const root =
    given === undefined
      ? (nearest(ctx.cwd, [LOCK_FILE, TOOLHIVE_LOCK_FILE]) ?? nearest(ctx.cwd, ['.git']) ?? ctx.cwd)
      : ctx.resolve(given);
  if (!ifPresent(() => fs.statSync(root))?.isDirectory()) {
    throw new SkillpinError('NO_PROJECT', `the project root ${ctx.display(root)} is not a folder`, {
      hint: 'pass an existing folder to `--project-root`',
    });
  }
  return fs.realpathSync.native(root);
}
