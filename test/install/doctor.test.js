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
