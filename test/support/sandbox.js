import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { Context } from '../../src/core/context.js';
import { CLI, exec, skillText, tempFolder, writeFiles } from './files.js';

export * from './files.js';

/** A scratch home and project for the current test, and the built CLI to run in them. */
export function sandbox({ env: extra } = {}) {
  const root = tempFolder();
  onTestFinished(() => fs.rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  const home = path.join(root, 'home');
  const project = path.join(root, 'project');
  fs.mkdirSync(home);
  fs.mkdirSync(path.join(project, '.git'), { recursive: true });
  const env = {
    PATH: process.env.PATH,
    SystemRoot: process.env.SystemRoot,
    HOME: home,
    USERPROFILE: home,
    SKILLPIN_HOME: path.join(root, 'skillpin'),
    GIT_CONFIG_NOSYSTEM: '1',
    ...extra,
  };

  const box = {
    root,
    home,
    project,
    env,
    /** Options: `cwd`, `env`, `input`, `onSpawn`, `nodeArgs`. */
    run: (args, { nodeArgs = [], ...options } = {}) =>
      exec(process.execPath, [...nodeArgs, CLI, ...args], {
        cwd: project,
        ...options,
        env: { ...env, ...options.env },
      }),
    /** Runs a command that must succeed. */
    async ok(args, options) {
      const result = await box.run(args, options);
      if (result.code !== 0)
        throw new Error(
          `skillpin ${args.join(' ')} exited ${result.code}\n${result.stdout}${result.stderr}`,
        );
      return result;
    },
    json: async (args, options) => JSON.parse((await box.ok([...args, '--json'], options)).stdout),
    /** Writes a skill under `sources/` and gives its folder. */
    skill: (name, files = {}) =>
      writeFiles(path.join(root, 'sources', name), { 'SKILL.md': skillText(name), ...files }),
    /** A library context in this sandbox; `said` collects its warnings and notes. */
    context(options = {}) {
      const said = [];
      const reporter = { warn: (line) => said.push(line), note: (line) => said.push(line) };
      const ctx = new Context({
        home,
        cwd: project,
        reporter,
        ...options,
        env: { ...env, ...options.env },
      });
      onTestFinished(() => ctx.close());
      return Object.assign(ctx, { said });
    },
    /** What the user saw, without what differs between runs, for a snapshot. */
    screen: ({ stdout, stderr }) =>
      (stderr + stdout)
        .replaceAll(root, '<root>')
        .replace(/ in [\d.]+ m?s\b/g, ' in <time>')
        .replace(/127\.0\.0\.1:\d+/g, '<host>'),
  };
  return box;
}
