import fs from 'node:fs';
import path from 'node:path';
import which from 'which';
import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { ifPresent, realPath, writeAtomic } from '../core/files.js';
import { packageRoot } from '../core/package.js';

const MARK = 'Written by skillpin alias';

export interface Launcher {
  path: string;
  /** Whether typing its name runs it. */
  firstOnPath: boolean;
  /** What typing its name runs instead. */
  shadowedBy?: string;
}

export function launcherText(node: string, script: string, platform: string): string {
  if (platform === 'win32')
    return `@rem ${MARK}\r\n@${[node, script].map((part) => `"${part.replaceAll('%', '%%')}"`).join(' ')} %*\r\n`;
  return `#!/bin/sh\n# ${MARK}\nexec ${[node, script].map((part) => `'${part.replaceAll("'", "'\\''")}'`).join(' ')} "$@"\n`;
}

/** Gives skillpin a second name. The package cannot declare `skill`: procps owns it on Debian. */
export function writeLauncher(
  ctx: Context,
  name: string,
  folder = ctx.env.XDG_BIN_HOME || '~/.local/bin',
): Launcher {
  if (!/^\w[\w.-]*$/.test(name)) {
    throw new SkillpinError('BAD_NAME', `\`${name}\` is not a command name`, {
      hint: 'use letters, digits, `.`, `_` and `-`',
    });
  }
  const file = path.join(ctx.resolve(folder), process.platform === 'win32' ? `${name}.cmd` : name);
  const stats = ifPresent(() => fs.lstatSync(file));
  if (
    stats &&
    !(stats.isFile() && stats.size < 8192 && fs.readFileSync(file, 'utf8').includes(MARK))
  ) {
    throw new SkillpinError(
      'NOT_OURS',
      `${ctx.display(file)} is there already, and skillpin did not write it`,
      { hint: 'move it away, or choose another name' },
    );
  }
  writeAtomic(
    file,
    launcherText(process.execPath, path.join(packageRoot(), 'bin', 'run.js'), process.platform),
    0o777,
  );
  const first =
    which.sync(name, { nothrow: true, path: ctx.env.PATH ?? ctx.env.Path }) ?? undefined;
  const firstOnPath = first !== undefined && realPath(first) === realPath(file);
  return { path: file, firstOnPath, shadowedBy: firstOnPath ? undefined : first };
}
