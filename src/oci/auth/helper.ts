import spawn from 'cross-spawn';
import type { Context } from '../../core/context.js';
import { errorCode, SkillpinError } from '../../core/errors.js';
import { timeoutMs } from '../../http/transport.js';

// https://github.com/docker/docker-credential-helpers#development

const NOT_FOUND = /credentials not found|no credentials|not found in/i;
const LONGEST_ANSWER = 1024 * 1024;

export function helperFailed(helper: string, reason: string): SkillpinError {
  return new SkillpinError('CREDENTIAL_HELPER', `docker-credential-${helper} ${reason}`, {
    hint: "repair it, or remove it from `credsStore` or `credHelpers` in Docker's config.json",
  });
}

/**
 * Runs a Docker credential helper, and gives its output, or undefined when it has no such entry.
 * cross-spawn finds the `.cmd` files that some helpers are on Windows.
 */
export function runHelper(
  ctx: Context,
  helper: string,
  action: 'get' | 'store' | 'erase',
  input: string,
): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    if (!/^[\w.-]+$/.test(helper)) throw helperFailed(helper, 'is not the name of a program');
    const timeout = timeoutMs(ctx);
    // Windows looks for programs in the current folder first, and a project is not to be trusted.
    const child = spawn(`docker-credential-${helper}`, [action], { env: ctx.env, cwd: ctx.home });
    const fail = (reason: string): void => {
      clearTimeout(timer);
      child.kill('SIGKILL');
      for (const stream of child.stdio) stream?.destroy();
      reject(helperFailed(helper, reason));
    };
    const timer = setTimeout(() => fail(`gave no answer for ${timeout / 1000} s`), timeout);
    const said = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const) {
      child[name]?.setEncoding('utf8').on('data', (chunk: string) => {
        said[name] += chunk;
        if (said[name].length > LONGEST_ANSWER) fail('gave too long an answer');
      });
    }
    child.stdin?.on('error', () => {}).end(input);
    child.on('error', (error) =>
      fail(errorCode(error) === 'ENOENT' ? 'is not on PATH' : `did not start: ${error.message}`),
    );
    child.on('close', (code) => {
      clearTimeout(timer);
      const [line = ''] = (said.stdout.trim() || said.stderr.trim()).split(/\r?\n/);
      if (code === 0) resolve(said.stdout);
      else if (action !== 'store' && NOT_FOUND.test(line)) resolve(undefined);
      // A line of JSON may be the secret itself.
      else fail(`failed: ${line && !line.includes('{') ? line.slice(0, 200) : `exit ${code}`}`);
    });
  });
}
