import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../../core/context.js';
import { toSkillpinError } from '../../core/errors.js';
import { ifPresent, realPath, toSlashes } from '../../core/files.js';
import { atMost } from '../../core/text.js';
import type { Diagnostic } from '../../skill/diagnostic.js';
import { type Candidate, discoverSkills } from '../../skill/discover.js';
import { loadSkill, noSkillFile, reportReadings, type Skill } from '../../skill/load.js';
import { isValidName } from '../../skill/name.js';
import { folderSnapshot } from '../../tree/folder.js';
import { below, joinPath } from '../../tree/snapshot.js';

export interface FolderReading {
  skills: Skill[];
  /** Why each of the others is not valid, one reason a line. */
  problems: string[];
}

/**
 * The skills of a folder that are fit to publish. Other clients read them, so the specification
 * holds. `output` is a folder that may lie inside it, and is not read.
 */
export async function readSkillFolder(
  ctx: Context,
  folder: string,
  output?: string,
): Promise<FolderReading> {
  if (!ifPresent(() => fs.statSync(folder))?.isDirectory()) throw noSkillFile(ctx.display(folder));
  const whole = folderSnapshot(ctx, folder);
  const written = output && toSlashes(path.relative(realPath(folder), realPath(output)));
  const entries = whole.entries.filter((entry) => !written || !below(written, entry.path));
  const snapshot = { ...whole, entries };
  const candidates = publicOnes(ctx, await discoverSkills(ctx, snapshot));
  if (candidates.length === 0) throw noSkillFile(`${ctx.display(folder)} or below it`);

  const reading: FolderReading = { skills: [], problems: [] };
  const folders = new Map<string, string>();
  for (const candidate of candidates) {
    const shown = ctx.display(path.join(folder, candidate.folder));
    const problems = candidate.diagnostics
      .filter((diagnostic) => isFault(diagnostic, candidate))
      .map(({ file, line, message }) => `${joinPath(shown, file)}:${line}: ${message}`);
    const twin = folders.get(candidate.name);
    if (twin) problems.push(`${shown}: ${twin} has the name \`${candidate.name}\` too`);
    reading.problems.push(...problems);
    if (problems.length > 0) continue;
    try {
      const skill = await loadSkill(ctx, snapshot, candidate.folder);
      reportReadings(ctx, [skill]);
      reading.skills.push(skill);
      folders.set(candidate.name, shown);
    } catch (error) {
      reading.problems.push(`${shown}: ${toSkillpinError(error).message}`);
    }
  }
  return reading;
}

/** A hidden folder holds what is installed, as .claude does, or an earlier build. */
function publicOnes(ctx: Context, candidates: Candidate[]): Candidate[] {
  const isHidden = ({ folder }: Candidate): boolean => /(^|\/)\./.test(folder);
  const outermost = candidates.filter(({ nested }) => !nested);
  const passed = outermost.filter((each) => isHidden(each) && !each.folder.includes('.well-known'));
  if (passed.length > 0) {
    const folders = passed.map(({ folder }) => folder);
    ctx.report.note(`left out the skills in hidden folders: ${atMost(folders, 5).join(', ')}`);
  }
  return outermost.filter((candidate) => !isHidden(candidate));
}

/** The encoding is repaired, a missing name is the folder's, and a checkout may have any name. */
function isFault({ severity, code }: Diagnostic, { folder }: Candidate): boolean {
  if (code === 'name-missing') return folder !== '' && !isValidName(path.posix.basename(folder));
  if (code === 'name-folder') return folder !== '';
  return severity === 'error' && code !== 'encoding';
}
