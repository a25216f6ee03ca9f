import { readLimits } from '../core/limits.js';
import { readSkillFile, type SkillDocument, unreadable } from '../skill/document.js';
import { nameProblems } from '../skill/name.js';
import type { SkillMetadata } from './types.js';

export interface SkillValidationError {
  field: string;
  message: string;
}

/** `warnings` are the departures from the specification that reading could bear. */
export type SkillParseResult =
  | { success: true; metadata: SkillMetadata; body: string; warnings: string[] }
  | { success: false; error: string };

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

/** Without the blank lines around it, but with its first line's indentation. */
export function bodyOf({ body }: SkillDocument): string {
  const blank = body.length - body.trimStart().length;
  return body.slice(body.lastIndexOf('\n', blank) + 1).trimEnd();
}

export function metadataOf(document: SkillDocument): SkillMetadata {
  const { name, description, version, license, compatibility, metadata, allowedTools } = document;
  const written = document.frontMatter.compatibility;
  return {
    name,
    description,
    ...(version && { version }),
    ...(license && { license }),
    ...(compatibility && {
      compatibility: Array.isArray(written)
        ? written.filter((item) => typeof item === 'string')
        : [compatibility],
    }),
    ...(Object.keys(metadata).length > 0 && { metadata }),
    ...(allowedTools.length > 0 && { allowedTools }),
  };
}
