import { spawnSync } from 'node:child_process';
import path from 'node:path';
import type { Context } from '../core/context.js';
import { decodeText, isText } from '../core/decode.js';
import { SkillpinError } from '../core/errors.js';
import { findProgram, isProgram } from '../core/program.js';
import { headOf } from '../tree/content.js';

export interface Launch {
  program: string;
  /** They end with the script, unless it is the program. */
  args: string[];
  /** Variables that its shebang sets. */
  env: Record<string, string>;
}

const JAVASCRIPT = ['bun', 'node', 'deno'];
const TYPESCRIPT = /\.[cm]?ts$/i;
const RUNTIMES: [RegExp, string[]][] = [
  [/\.sh$/i, ['sh']],
  [/\.bash$/i, ['bash']],
  [/\.py$/i, ['python3', 'python']],
  [/\.[cm]?[jt]s$/i, JAVASCRIPT],
  [/\.go$/i, ['go']],
];

/** How to start a script without a shell: by its shebang, else by its extension. */
export function launchOf(ctx: Context, script: string): Launch {
  const head = headOf({ file: script, sha256: '', size: 0 }, 1024);
  const shebang = readShebang(decodeText(head).text);
  const wanted = shebang?.programs ?? RUNTIMES.find(([ending]) => ending.test(script))?.[1];
  if (!wanted) {
    // Text is never started directly: the system would hand it to a shell.
    if (!isText(head) && isProgram(script)) return { program: script, args: [], env: {} };
    throw new SkillpinError('NO_RUNTIME', `nothing says how to run ${path.basename(script)}`, {
      hint: 'it needs a `#!` line, or to end in .sh, .py, .js, .ts or .go',
    });
  }
  const program = wanted
    .flatMap((name) => findProgram(ctx, name) ?? (name === 'node' ? process.execPath : []))
    .find((found) => shebang || canRun(ctx, found, script));
  if (program === undefined) {
    const needs =
      TYPESCRIPT.test(script) && !shebang
        ? 'bun, deno or Node 22.18'
        : [...new Set(wanted)].join(' or ');
    throw new SkillpinError(
      'NO_RUNTIME',
      `${path.basename(script)} needs ${needs}, which was not found`,
      {
        hint: 'install it, or add its folder to PATH',
      },
    );
  }
  const { options = [], env = {} } = shebang ?? {};
  const verb =
    /^(go|deno)$/i.test(path.parse(program).name) && !options.includes('run') ? ['run'] : [];
  return { program, args: [...verb, ...options, script], env };
}

/** Read here and not by the system, so that it works on Windows, with CRLF and with no execute bit. */
function readShebang(text: string) {
  const line = /^#!(.*)/.exec(text)?.[1] ?? '';
  const words = (line.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) =>
    word.replace(/(["'])(.*?)\1/g, '$2'),
  );
  const env: Record<string, string> = {};
  if (path.posix.basename(words[0] ?? '') === 'env') {
    words.shift();
    if (words[0] === '-S' || words[0] === '--split-string') words.shift();
    for (;;) {
      const [, name, value = ''] = /^(\w+)=(.*)/.exec(words[0] ?? '') ?? [];
      if (name === undefined) break;
      env[name] = value;
      words.shift();
    }
  }
  const [first, ...options] = words;
  if (first === undefined) return undefined;
  const name = path.posix.basename(first);
  const others = /^python3?$/.test(name) ? ['python3', 'python'] : [];
  return { programs: [...(path.isAbsolute(first) ? [first] : []), name, ...others], options, env };
}

/** An older Node cannot read TypeScript, and then the next runtime is tried. */
function canRun(ctx: Context, program: string, script: string): boolean {
  if (!TYPESCRIPT.test(script) || path.parse(program).name !== 'node') return true;
  const probe = ['-e', 'process.exit(process.features.typescript ? 0 : 1)'];
  return spawnSync(program, probe, { env: ctx.env, stdio: 'ignore' }).status === 0;
}
