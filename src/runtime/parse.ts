import { readLimits } from '../core/limits.js';
import { readSkillFile, unreadable } from '../skill/document.js';
import { nameProblems } from '../skill/name.js';
import { bodyOf, metadataOf } from './metadata.js';
import type { SkillMetadata } from './types.js';

export interface SkillValidationError {
  field: string;
  message: string;
}

/** `warnings` are the departures from the specification that reading could bear. */
export type SkillParseResult =
  | { success: true; metadata: SkillMetadata; body: string; warnings: string[]; error?: never }
  | { success: false; error: string; metadata?: never; body?: never; warnings?: never };

export function validateSkillName(name: string): SkillValidationError[] {
  return nameProblems(name).map((problem) => ({ field: 'name', message: `the name ${problem}` }));
}

/** Reads a SKILL.md as the installer does: whatever can be understood succeeds. */
export function parseSkillContent(content: string, dirName: string): SkillParseResult {
  const { frontMatterBytes } = readLimits({});
  const reading = readSkillFile(Buffer.from(content), { folder: dirName, frontMatterBytes });
  const { document, diagnostics } = reading;
  if (!document) return { success: false, error: unreadable(reading).message };
  return {
    success: true,
    metadata: metadataOf(document),
    body: bodyOf(document),
    warnings: diagnostics.map(({ file, line, message }) => `${file}:${line}: ${message}`),
  };
}
