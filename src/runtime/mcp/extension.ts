// The skills extension, SEP-2640: https://github.com/modelcontextprotocol/ext-skills
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { SkillpinError } from '../../core/errors.js';
import type { Limits } from '../../core/limits.js';
import { isRecord } from '../../core/text.js';
import type { Problem } from '../../skill/diagnostic.js';
import { readFrontMatter } from '../../skill/front-matter.js';
import { hashFile } from '../../tree/content.js';
import { sizeOf } from '../../tree/tree.js';
import { listFiles } from '../resources.js';
import type { Skill } from '../types.js';
import { uriOf } from './resources.js';

export const SKILLS_EXTENSION = 'io.modelcontextprotocol/skills';
/** The files are one user's, and may change at any moment. */
export const RESULT = { resultType: 'complete', ttlMs: 0, cacheScope: 'private' };
const MOST_FILES = 512;
const MOST_BYTES = 16 * 1024 * 1024;

export interface SkillEntry {
  uri: string;
  frontmatter: Record<string, unknown>;
  resources: { uri: string; digest: string; size: number }[];
}

/**
 * A skill's entry. It throws for a skill that the extension's rules leave out. The list must be
 * complete, since a user's approval binds to it, so it names even the scripts that a read refuses.
 */
export function entryOf(skill: Skill, limits: Limits): SkillEntry {
  const files = listFiles(skill.skillPath, limits);
  if (files.length > MOST_FILES || sizeOf(files) > MOST_BYTES)
    throw unfit(`it has over ${MOST_FILES} files, or over 16 MiB`);
  const main = files.find(({ resourcePath }) => resourcePath === path.basename(skill.location));
  const frontmatter = main && strictFrontMatter(fs.readFileSync(main.resolvedPath));
  if (frontmatter?.name !== skill.metadata.name || !isDescription(frontmatter.description))
    throw unfit('its front matter departs from the specification');
  const resources = files.map(({ resourcePath, resolvedPath }) => {
    const { sha256, size } = hashFile(resolvedPath);
    return { uri: uriOf(skill, resourcePath), digest: `sha256:${sha256}`, size };
  });
  return { uri: uriOf(skill), frontmatter, resources };
}

function isDescription(value: unknown): boolean {
  return typeof value === 'string' && value.trim() !== '' && [...value].length <= 1024;
}

function unfit(reason: string): SkillpinError {
  return new SkillpinError('UNFIT_SKILL', `the skills extension cannot carry it: ${reason}`, {
    hint: 'use its prompt or the `activate-skill` tool',
  });
}

/** A host parses the file itself and compares, so here numbers are numbers, and nothing is repaired. */
function strictFrontMatter(bytes: Buffer): Record<string, unknown> | undefined {
  const repairs: Problem[] = [];
  const matter = isUtf8(bytes) ? readFrontMatter(bytes.toString(), Infinity, repairs) : undefined;
  const value: unknown =
    matter && repairs.length === 0 && parse(matter.yaml, { logLevel: 'error' });
  return isRecord(value) ? value : undefined;
}
