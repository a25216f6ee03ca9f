import fs from 'node:fs';
import path from 'node:path';
import { isMap, isNode, isScalar, stringify } from 'yaml';
import type { Context } from '../core/context.js';
import { decodeText } from '../core/decode.js';
import { rename, writeAtomic } from '../core/files.js';
import { parseYaml } from '../core/yaml.js';
import type { Diagnostic } from './diagnostic.js';
import { readSkillFile } from './document.js';
import { readFrontMatter } from './front-matter.js';
import { SKILL_FILE } from './name.js';

/** Makes the mechanical repairs to a SKILL.md, and gives the diagnostics that they answer. */
export function fixSkillFile(ctx: Context, file: string): Diagnostic[] {
  const { frontMatterBytes } = ctx.limits;
  const bytes = fs.readFileSync(file);
  const { document, diagnostics } = readSkillFile(bytes, {
    folder: path.basename(path.dirname(file)),
    fileName: path.basename(file),
    frontMatterBytes,
  });
  const fixed = diagnostics.filter(({ fixable }) => fixable);
  const { text } = decodeText(bytes);
  const matter = readFrontMatter(text, frontMatterBytes, []);
  if (!document || !matter || fixed.length === 0) return [];

  const values: Record<string, [string, string | undefined]> = {
    name: ['name', document.name],
    tools: ['allowed-tools', document.allowedTools.join(' ')],
    compatibility: ['compatibility', document.compatibility],
  };
  let { yaml } = matter;
  for (const { code } of fixed) {
    const [key, value] = values[code.split('-')[0] ?? ''] ?? [];
    if (key) yaml = setValue(yaml, key, value ?? '');
  }
  const head = `---\n${yaml}---\n`;
  writeAtomic(
    fs.realpathSync(file),
    (text.includes('\r\n') ? head.replaceAll('\n', '\r\n') : head) + matter.body,
    fs.statSync(file).mode,
  );
  if (path.basename(file) !== SKILL_FILE) rename(file, path.join(path.dirname(file), SKILL_FILE));
  return fixed;
}

/** Rewrites one key in the text, so that comments and every other line stay as they were. */
function setValue(yaml: string, key: string, value: string): string {
  const { contents } = parseYaml(yaml).document;
  const line = `${key}: ${stringify(value, { lineWidth: 0, blockQuote: false }).trim()}`;
  const pair = isMap(contents)
    ? contents.items.findLast((item) => isScalar(item.key) && item.key.value === key)
    : undefined;
  if (!pair) {
    const at = isMap(contents) && contents.flow ? contents.range[0] + 1 : 0;
    return `${yaml.slice(0, at)}${line}${at > 0 ? ', ' : '\n'}${yaml.slice(at)}`;
  }
  const start = pair.key.range[0];
  const end = isNode(pair.value) ? pair.value.range[1] : pair.key.range[1] + 1;
  return yaml.slice(0, start) + line + yaml.slice(start + yaml.slice(start, end).trimEnd().length);
}
