import { execFile } from 'node:child_process';
import type { Context } from '../core/context.js';
import { findProgram } from '../core/program.js';

export function findGit(ctx: Context): string | undefined {
  return ctx.once('git program', () => findProgram(ctx, 'git'));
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
