import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Context } from '../core/context.js';

function isProgram(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return fs.statSync(file).isFile();
  } catch {
    return false;
  }
}

/** The system's Git. The current folder is never searched: it may be anyone's project. */
export function findGit(ctx: Context): string | undefined {
  return ctx.once('git program', () =>
    (ctx.env.PATH ?? ctx.env.Path ?? '')
      .split(path.delimiter)
      .map((folder) => folder.replace(/^"(.*)"$/, '$1'))
      .filter((folder) => path.isAbsolute(folder))
      .map((folder) => path.join(folder, process.platform === 'win32' ? 'git.exe' : 'git'))
      .find(isProgram),
  );
}

/** Such as `2.39.5`; undefined when there is no Git that runs. */
export async function gitVersion(ctx: Context): Promise<string | undefined> {
  const git = findGit(ctx);
  if (!git) return undefined;
  return new Promise((resolve) => {
    execFile(git, ['--version'], { env: ctx.env, timeout: 10_000, windowsHide: true }, (_, out) =>
      resolve(/^git version (\S+)/.exec(out)?.[1]),
    );
  });
}
