import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { validate } from '../../src/skill/validate.js';
import { FIXTURES, readFiles, sandbox, skillText, writeFiles } from '../support/sandbox.js';

test('init makes a skill with no problems, and never overwrites one', async () => {
  const box = sandbox();
  await box.ok(['init', 'skills/2048', '--description', 'Use when: "stuck"']);
  expect(await box.json(['validate', '--strict'])).toMatchObject({
    valid: true,
    skills: [{ name: '2048', diagnostics: [] }],
  });
  expect((await box.run(['init', 'skills/2048'])).stderr).toContain('already holds a skill');
  expect((await box.run(['init', 'Menu Writer'])).stderr).toContain('skillpin init menu-writer');
});

test('every problem is reported at once, with its file, line and fix', async () => {
  const box = sandbox();
  const body = `See [a](references/a%20b.md#top), [web](https://example.com)\nand [gone](gone.md).\n\n\`\`\`\n[code](no.md)\n\`\`\`\n![up](../logo.png)\n${'x\n'.repeat(500)}`;
  writeFiles(box.project, {
    'menu/SKILL.md': `---\nname: Menu Writer\ndescription: Use when: hungry\nallowed-tools: Read, Grep\nversion: one\n---\n${body}`,
    'menu/references/a b.md': '[back](../SKILL.md) [lost](b.md)',
    'menu/examples/SKILL.md': skillText('examples'),
    'leaky/SKILL.md': skillText('leaky'),
    'leaky/key': { link: '../../key' },
  });
  const result = await box.run(['validate']);
  expect(result.code).toBe(1);
  expect(box.screen(result)).toMatchSnapshot();
});

test('--fix changes only the lines at fault, and keeps comments and CRLF', async () => {
  const box = sandbox();
  const front = (lines) => `---\n${lines}\n---\n\nBody  \n`.replaceAll('\n', '\r\n');
  const folder = writeFiles(path.join(box.project, 'menu'), {
    'skill.md': `\ufeff\r\n${front('# mine\nname: Menu Writer # why\ndescription: Use when: hungry\nallowed-tools:\n  - Read\n  - Bash(git log:*)\nlicense:   MIT')}`,
  });
  expect((await box.ok(['validate', 'menu/skill.md', '--fix'])).stdout).toContain('no problems');
  expect(readFiles(folder)).toEqual({
    'SKILL.md': front(
      '# mine\nname: menu # why\ndescription: "Use when: hungry"\nallowed-tools: Read Bash(git log:*)\nlicense:   MIT',
    ),
  });
});

test('--fix leaves no fixable problem in any case, and does not touch what it cannot read', async () => {
  const box = sandbox();
  fs.cpSync(path.join(FIXTURES, 'cases'), box.project, { recursive: true });
  const results = await validate(box.context(), ['.'], { fix: true });
  expect(
    results.flatMap(({ diagnostics }) => diagnostics.filter(({ fixable }) => fixable)),
  ).toEqual([]);
  const [before, after] = [path.join(FIXTURES, 'cases'), box.project].map((folder) =>
    readFiles(folder, 'hex'),
  );
  expect(
    Object.keys(after)
      .filter((file) => after[file] !== before[file])
      .map((file) => file.split('/')[0]),
  ).toEqual([
    'blank-lines-first',
    'bom',
    'bracket-hint',
    'compatibility-list',
    'lower-case-file',
    'no-name',
    'title-case-name',
    'tools-with-commas',
    'unquoted-colon',
    'utf16',
    'windows-1252',
  ]);
});
