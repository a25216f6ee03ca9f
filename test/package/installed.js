import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { exec, FIXTURES, ROOT, readFiles, sandbox, writeFiles } from '../support/sandbox.js';

/** Of fixtures/toolhive/release-notes. It must be the same on every Node and every machine. */
const GOLDEN = 'sha256:414312a7a1c245f239bc15caf8505d938c998a7a9bceb90c887491776a1e9df3';

export async function succeed(command, args, options) {
  const result = await exec(command, args, options);
  expect(result.code, `${args.join(' ')}\n${result.stdout}${result.stderr}`).toBe(0);
  return result.stdout;
}

/** Installs a tarball or a Git URL into a new package in `folder`, and gives the command. */
export async function npmInstall(folder, what, ...flags) {
  writeFiles(folder, { 'package.json': '{ "private": true, "type": "module" }' });
  await succeed('npm', ['install', what, '--no-audit', '--no-fund', ...flags], { cwd: folder });
  return path.join(folder, 'node_modules/.bin/skillpin');
}

/** Packs what is built, and installs it with no registry. */
export async function installTarball(folder) {
  // A copy without scripts, because npm would run `prepare`, and rebuild under the other tests.
  const { scripts: _, ...manifest } = JSON.parse(
    fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'),
  );
  const copy = writeFiles(path.join(folder, 'copy'), { 'package.json': JSON.stringify(manifest) });
  for (const entry of manifest.files)
    fs.cpSync(path.join(ROOT, entry), path.join(copy, entry), { recursive: true });
  const cache = `--cache=${path.join(folder, 'npm-cache')}`;
  const tarball = (await succeed('npm', ['pack', '--silent', cache], { cwd: copy })).trim();
  return npmInstall(folder, path.join(copy, tarball), '--offline', cache);
}

/** Build, push, install by digest, and restore from the lock alone. */
export async function expectMainJob(node, cli) {
  const box = sandbox();
  const skillpin = (...args) => succeed(node, [cli, ...args], { cwd: box.project, env: box.env });
  const source = path.join(FIXTURES, 'toolhive/release-notes');
  fs.mkdirSync(path.join(box.home, '.claude'));
  await skillpin('build', source);
  const pinned = (await skillpin('push', 'oci-layout:./registry:1.2.0')).trim();
  expect(pinned).toBe(`oci-layout:./registry@${GOLDEN}`);
  await skillpin('install', pinned, 'code-review', '--scope', 'project');
  for (const gone of [box.env.SKILLPIN_HOME, path.join(box.project, '.claude')])
    fs.rmSync(gone, { recursive: true });
  await skillpin('sync');
  expect(readFiles(path.join(box.project, '.claude/skills/release-notes'), 'hex')).toEqual(
    readFiles(source, 'hex'),
  );
  expect(await skillpin('install', '--help')).toContain('EXAMPLES');
}
