import path from 'node:path';
import { namesIn } from '../core/files.js';
import { isSkillFile } from '../skill/name.js';
import type { Placer } from './placement.js';

/** Every folder with a SKILL.md that the named or detected clients would load, ours or not. */
export function skillFolders(
  placer: Placer,
  clients?: string[],
): { path: string; clients: string[] }[] {
  return placer.clientFolders(clients).flatMap(({ folder, clients: readers }) =>
    namesIn(folder)
      .sort()
      .map((name) => ({ path: path.join(folder, name), clients: readers }))
      .filter(
        (skill) =>
          !path.basename(skill.path).startsWith('.') && namesIn(skill.path).some(isSkillFile),
      ),
  );
}
