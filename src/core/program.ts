import fs from 'node:fs';
import path from 'node:path';
import type { Context } from './context.js';

export function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/**
 * A program that can be started without a shell. Unlike `which` on Windows, this never looks in the
 * current folder, which may be anyone's project.
 */
export function findProgram(ctx: Context, name: string): string | undefined {
  const file = process.platform === 'win32' && !/\.exe$/i.test(name) ? `${name}.exe` : name;
  const folders = (ctx.env.PATH ?? ctx.env.Path ?? '')
    .split(path.delimiter)
    .map((folder) => folder.replace(/^"(.*)"$/, '$1'))
    .filter(path.isAbsolute);
  return (path.isAbsolute(name) ? [file] : folders.map((folder) => path.join(folder, file))).find(
    isProgram,
  );
}
