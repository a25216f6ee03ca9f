import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { makeRepository, serveGit } from '../support/git.js';
import { skillText, writeFiles } from '../support/sandbox.js';
import { team } from '../support/team.js';

test('doctor finds each kind of problem, and gives its remedy', async () => {
  const box = team();
  makeRepository(path.join(box.root, 'git/org/pdf'), { 'SKILL.md': skillText('pdf') });
  const options = {};
  const server = await serveGit(path.join(box.root, 'git'), options);
  onTestFinished(server.close);
  await box.add(`git://${server.host}/org/pdf`);
  expect((await box.ok(['doctor'])).stdout).toBe(
    'Checked 1 locked skill and the client folders: no problems\n',
  );

  options.auth = { password: 'needed' };
  fs.rmSync(box.copies('pdf')[0], { recursive: true });
  writeFiles(box.project, {
    '.claude/skills/pdf/extra.md': '',
    '.claude/skills/bad/SKILL.md': '# No front matter',
    '.claude/skills/gone': { link: 'nowhere' },
    '.claude/.skillpin-1-0123456789ab-0/old/x': '',
  });
  writeFiles(box.home, { '.claude/skills/my-pdf/SKILL.md': skillText('pdf') });
  const result = await box.run(['doctor'], { env: { PATH: box.home } });
  expect(result.code).toBe(2);
  expect(box.screen(result)).toMatchSnapshot();
});

test('a lock that cannot be read is one of the problems', async () => {
  const box = team();
  fs.writeFileSync(box.lockFile, '<<<<<<< HEAD\n');
  expect(JSON.parse((await box.run(['doctor', '--json'])).stdout).problems).toMatchObject([
    { check: 'lock', message: 'skills.lock.yaml:1: a merge conflict is not resolved' },
  ]);
});

test('a requirement that a merge left unmet is one of the problems', async () => {
  const box = team();
  const base = box.repository('base');
  base.tag('v1.0.0');
  await box.add(
    box.skill('app', {
      'SKILL.md': skillText('app', { front: `toolhive.requires: git+${base.url}@^1` }),
    }),
  );
  const problems = async () =>
    JSON.parse((await box.run(['doctor', '--json'])).stdout).problems.filter(
      ({ check }) => check === 'lock',
    );
  expect(await problems()).toEqual([]);
  const lock = box.lockText();
  fs.writeFileSync(box.lockFile, lock.replace('@^1', '@^2'));
  expect(await problems()).toMatchObject([
    { severity: 'warning', message: expect.stringMatching(/@\^2, but the lock pins .*@v1.0.0$/) },
  ]);
  fs.writeFileSync(box.lockFile, lock.slice(0, lock.indexOf('  - name: base')));
  expect(await problems()).toMatchObject([
    { severity: 'error', message: expect.stringMatching(/the lock lacks it$/) },
  ]);
});
