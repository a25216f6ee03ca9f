import fs from 'node:fs';
import path from 'node:path';
import ini from 'ini';
import type { Context } from '../core/context.js';
import { decodeText } from '../core/decode.js';
import { readDocument } from '../core/document.js';
import { isInside, realPath } from '../core/files.js';
import { findProjectRoot } from '../core/project.js';

export type Settings = Map<string, string>;

export interface NpmConfig {
  /** From `npm_config_*` variables. They outrank both files. */
  env: Settings;
  /** It comes with a clone, so it is untrusted, and its `${VARIABLE}`s are left as written. */
  project: Settings;
  /** What messages call the project's file. */
  projectFile: string;
  user: Settings;
}

const ENV_PREFIX = /^npm_config_/i;
const VARIABLE = /(\\?)\$\{([^${}?]+)(\?)?\}/g;

export function readNpmConfig(ctx: Context): NpmConfig {
  return ctx.once('npm config', () => {
    const env = expandAll(ctx, envSettings(ctx));
    const userFile = ctx.resolve(env.get('userconfig') ?? '~/.npmrc');
    const projectFile = findProjectFile(ctx);
    const isOwn = projectFile && realPath(projectFile) !== realPath(userFile);
    return {
      env,
      project: new Map(isOwn ? fileSettings(ctx, projectFile) : []),
      projectFile: ctx.display(projectFile ?? ''),
      user: expandAll(ctx, fileSettings(ctx, userFile)),
    };
  });
}

export function hasVariable(text: string): boolean {
  return text.includes('${');
}

/** As npm does it: an unset `${NAME}` stays, an unset `${NAME?}` goes, and `\` escapes. */
export function expand(ctx: Context, text: string): string {
  return text.replace(VARIABLE, (whole, escaped: string, name: string, optional?: string) =>
    escaped ? whole.slice(1) : (ctx.env[name] ?? (optional ? '' : whole)),
  );
}

function expandAll(ctx: Context, settings: [string, string][]): Settings {
  return new Map(settings.map(([key, value]) => [expand(ctx, key), expand(ctx, value).trim()]));
}

function envSettings(ctx: Context): [string, string][] {
  return Object.entries(ctx.env).flatMap(([name, value]): [string, string][] => {
    if (!value || !ENV_PREFIX.test(name)) return [];
    const key = name.replace(ENV_PREFIX, '');
    return [[key.startsWith('//') ? key : key.replace(/(?!^)_/g, '-').toLowerCase(), value]];
  });
}

function fileSettings(ctx: Context, file: string): [string, string][] {
  // A setting of /dev/null is a common way to have no file.
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return [];
  const { text } = decodeText(readDocument(ctx, file, 'BAD_NPMRC') ?? Buffer.alloc(0));
  return Object.entries(ini.parse(text)).filter(([, value]) => typeof value === 'string' && value);
}

/** The nearest .npmrc, from the current folder up to the project's root. */
function findProjectFile(ctx: Context): string | undefined {
  const root = findProjectRoot(ctx);
  for (let folder = realPath(ctx.cwd); isInside(root, folder); folder = path.dirname(folder)) {
    const file = path.join(folder, '.npmrc');
    if (fs.existsSync(file)) return file;
    if (folder === root) break;
  }
  return undefined;
}
