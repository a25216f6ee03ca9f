import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readFiles, sandbox, skillText, writeFiles } from '../support/sandbox.js';
import { listen } from '../support/server.js';
import { writePolicy } from './support.js';

const INSTALL = ['--scope', 'project', '--clients', 'claude-code'];

/** Serves /NAME/SKILL.md for any name. */
async function serveSkills(front) {
  const server = await listen((request, response) =>
    response.end(skillText(request.url.split('/')[1], { front })),
  );
  onTestFinished(server.close);
  return server;
}

async function expectRefusal(box, args, rule) {
  const before = readFiles(box.project);
  const { code, stderr } = await box.run(args);
  expect(stderr).toContain(`is refused by \`${rule}\``);
  expect(code).toBe(4);
  expect(readFiles(box.project)).toEqual(before);
}

test('a forbidden source is refused before any request, whatever its kind', async () => {
  const box = sandbox();
  const { host, url, requests } = await serveSkills();
  writePolicy(box, { allowedSources: [`${host}/acme/*`] });
  for (const source of [
    `${url}/pdf/SKILL.md`,
    `${host}/acme-evil/pdf:1`,
    `git://${host}/acme/../evil/x`,
  ])
    await expectRefusal(box, ['install', source, ...INSTALL, '--force'], 'allowedSources');
  await expectRefusal(box, ['audit', url], 'allowedSources');
  expect(requests).toEqual([]);
});

test("so is a dependency, and the user's policy holds in a project too", async () => {
  const box = sandbox();
  const forbidden = await serveSkills();
  const allowed = await serveSkills(`toolhive.requires: ${forbidden.url}/fonts/SKILL.md`);
  writePolicy(box, { allowedSources: ['*'] }, { allowedSources: [`${allowed.host}/*`] });
  await expectRefusal(
    box,
    ['install', `${allowed.url}/pdf/SKILL.md`, ...INSTALL],
    'allowedSources',
  );
  expect(allowed.requests).not.toEqual([]);
  expect(forbidden.requests).toEqual([]);
});

test('a lock entry answers to a later policy, with a warm store or a cold one', async () => {
  const box = sandbox();
  const { url, requests } = await serveSkills('allowed-tools: Bash');
  await box.ok(['install', `${url}/pdf/SKILL.md`, ...INSTALL]);
  requests.length = 0;
  for (const policy of [
    { deniedTools: ['Bash'] },
    { blockFindings: 'medium' },
    { requireSignature: true },
    { allowedSources: [] },
  ]) {
    writePolicy(box, policy);
    await expectRefusal(box, ['sync'], Object.keys(policy)[0]);
  }
  await expectRefusal(box, ['sync', '--check'], 'allowedSources');
  for (const folder of [box.env.SKILLPIN_HOME, path.join(box.project, '.claude')])
    fs.rmSync(folder, { recursive: true });
  for (const args of [['sync'], ['upgrade', '--yes'], ['diff', 'pdf'], ['info', 'pdf'], ['audit']])
    await expectRefusal(box, args, 'allowedSources');
  expect(requests).toEqual([]);
});

test('`allowScripts: false` stops an install, and a script that is already there', async () => {
  const box = sandbox();
  const files = { 'scripts/go.js': 'console.log("ran")' };
  await box.ok(['install', box.skill('old', files), ...INSTALL]);
  writePolicy(box, { allowScripts: false });
  await expectRefusal(box, ['install', box.skill('new', files), ...INSTALL], 'allowScripts');
  await expectRefusal(box, ['run', 'old', 'scripts/go.js'], 'allowScripts');
});

test('a required signer cannot be waived by a flag, or claimed by an edit to the lock', async () => {
  const box = sandbox({ env: { COSIGN_PASSWORD: '' } });
  const source = 'oci-layout:./pdf:1.0.0';
  await box.ok(['push', source, '--path', box.skill('pdf'), '--no-sign']);
  await box.ok(['install', source, ...INSTALL]);
  await box.ok(['keygen']);
  writePolicy(box, { requiredSigners: { './*': [{ key: 'cosign.pub' }] } });
  expect((await box.run(['install', source, ...INSTALL, '--allow-unsigned'])).code).toBe(4);

  const files = readFiles(box.project);
  const key = files['cosign.pub'].replace(/-----.*|\s/g, '');
  const lock = files['skills.lock.yaml'].replace('unsigned: true', `publicKey: ${key}`);
  expect(lock).toContain(key);
  writeFiles(box.project, { 'skills.lock.yaml': lock });
  expect((await box.run(['sync'])).code).toBe(4);
  await box.ok(['sign', source, '--key', 'cosign.key']);
  await box.ok(['sync']);
});
