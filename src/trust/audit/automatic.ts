import { decodeText } from '../../core/decode.js';
import { isRecord } from '../../core/text.js';
import type { Skill } from '../../skill/load.js';
import { SKILL_FILE } from '../../skill/name.js';
import { bytesOf, headOf } from '../../tree/content.js';

export type SkillContent = Pick<Skill, 'document' | 'tree'>;

/** Something that a client runs without the model or the user choosing to. */
export interface AutomaticCommand {
  command: string;
  file: string;
  line: number;
}

export interface Hook extends AutomaticCommand {
  /** With its matcher, if it has one: `PreToolUse(Bash)`. */
  event: string;
}

/** Where a skill that is also a Claude Code plugin keeps its hooks. */
const HOOKS_FILE = 'hooks/hooks.json';
const MOST_BYTES = 1024 * 1024;
const MOST_DEPTH = 8;
const MOST_LINES = 200;
const LOAD_TIME = /```!([\s\S]*?)```|(?<=^|\s)!`([^`]+)`/g;

function linesOf({ tree }: SkillContent, name: string, most: number): string[] {
  const file = tree.find(({ path }) => path === name);
  const head = file ? headOf(file, Math.min(file.size, MOST_BYTES)).toString() : '';
  return head.split(/\r\n?|\n/, most);
}

/** The line of a top-level key of the front matter. */
export function lineOfKey(skill: SkillContent, key: string): number {
  const lines = linesOf(skill, SKILL_FILE, skill.document.bodyLine);
  const declares = new RegExp(`^["']?${key}["']? *:`);
  return lines.findIndex((line) => declares.test(line)) + 1 || 1;
}

export function hooksOf(skill: SkillContent): Hook[] {
  return [
    ...hooksAt(skill, SKILL_FILE, skill.document.frontMatter.hooks),
    ...hooksAt(skill, HOOKS_FILE, pluginHooks(skill)),
  ];
}

/** Each hook at the line that spells its command, or else where the hooks begin. */
function hooksAt(skill: SkillContent, file: string, declared: unknown): Hook[] {
  const hooks = hooksIn(declared);
  if (hooks.length === 0) return [];
  const first = file === SKILL_FILE ? lineOfKey(skill, 'hooks') : 1;
  const lines = linesOf(skill, file, first + MOST_LINES).slice(first - 1);
  return hooks.map((hook, index) => {
    const at = index < MOST_LINES ? lines.findIndex((line) => line.includes(hook.command)) : 0;
    return { ...hook, file, line: first + Math.max(at, 0) };
  });
}

function pluginHooks({ tree }: SkillContent): unknown {
  const file = tree.find(({ path }) => path === HOOKS_FILE);
  if (!file) return undefined;
  const unreadable = `(unreadable, sha256 ${file.sha256.slice(0, 8)})`;
  if (file.size > MOST_BYTES) return unreadable;
  const { text } = decodeText(bytesOf(file));
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? (value.hooks ?? value) : value;
  } catch {
    return unreadable;
  }
}

function hooksIn(value: unknown): Pick<Hook, 'event' | 'command'>[] {
  const events = isRecord(value) ? Object.entries(value) : [['hook', value] as const];
  return events.flatMap(([event, handlers]) => actionsOf(handlers, event, 0));
}

/** Clients nest handlers differently, so this takes every action that it can find. */
function actionsOf(
  value: unknown,
  event: string,
  depth: number,
): Pick<Hook, 'event' | 'command'>[] {
  if (typeof value === 'string') return value.trim() ? [{ event, command: value.trim() }] : [];
  if (typeof value !== 'object' || value === null || depth > MOST_DEPTH) return [];
  if (!isRecord(value))
    return Object.values(value).flatMap((item) => actionsOf(item, event, depth + 1));
  const { matcher, type: _, ...rest } = value;
  const when = typeof matcher === 'string' && matcher ? `${event}(${matcher})` : event;
  const action = [rest.command ?? rest.url ?? rest.prompt, rest.args]
    .flat()
    .filter((part) => typeof part === 'string');
  const inner = action.length > 0 ? [action.join(' '), rest.hooks] : Object.values(rest);
  return inner.flatMap((item) => actionsOf(item, when, depth + 1));
}

/** Claude Code runs !`command`, and a block fenced with ```!, before the model sees the skill. */
export function loadTimeCommandsOf({ document }: SkillContent): AutomaticCommand[] {
  const { body } = document;
  if (!body.includes('!`') && !body.includes('`!')) return [];
  const commands: AutomaticCommand[] = [];
  let line = document.bodyLine;
  let counted = 0;
  for (const match of body.matchAll(LOAD_TIME)) {
    const text = match[1] ?? match[2] ?? '';
    const start = match.index + match[0].indexOf(text.trim());
    for (; counted < start; counted++) if (body[counted] === '\n') line++;
    const command = text.replaceAll('\r\n', '\n').trim();
    if (command) commands.push({ command, file: SKILL_FILE, line });
  }
  return commands;
}
