import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { nodeBinary } from '../support/peers.js';
import { ROOT, tempFolder } from '../support/sandbox.js';
import { expectMainJob, npmInstall, succeed } from './installed.js';

const folder = tempFolder();
let cli;
beforeAll(async () => {
  const [{ filename }] = JSON.parse(
    await succeed('npm', ['pack', '--json', '--silent', '--pack-destination', folder], {
      cwd: ROOT,
    }),
  );
  cli = await npmInstall(path.join(folder, 'packed'), path.join(folder, filename));
}, 300_000);
afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

test.each([20, 22, 24])(
  "`npm pack`'s tarball does the main job on Node %i, with one digest",
  async (major) => {
    expect(await succeed(nodeBinary(major), [cli, '--version'])).toContain(`node-v${major}.`);
    await expectMainJob(nodeBinary(major), cli);
  },
);

describe('the last commit installs from a Git URL, and does the main job', () => {
  const url = `git+${pathToFileURL(path.resolve(ROOT))}`;

  test('in a project', async () => {
    await expectMainJob(
      process.execPath,
      await npmInstall(path.join(folder, 'from-git'), url, '--prefer-offline'),
    );
  });

  test('globally', async () => {
    const prefix = path.join(folder, 'global');
    await succeed('npm', ['install', '--global', '--prefix', prefix, '--prefer-offline', url], {
      cwd: folder,
    });
    await expectMainJob(process.execPath, path.join(prefix, 'bin/skillpin'));
  });
});
