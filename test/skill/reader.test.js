import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { readSkillFile } from '../../src/skill/document.js';
import { loadSkill } from '../../src/skill/load.js';
import { contentOf } from '../../src/tree/content.js';
import { snapshotOf } from '../../src/tree/snapshot.js';
import { FIXTURES, sandbox, skillText } from '../support/sandbox.js';

const read = (text) =>
  readSkillFile(Buffer.from(text), { folder: 'menu', frontMatterBytes: 65536 });
const withFront = (front) => read(`---\nname: menu\n${front}\n---\nBody\n`);

test.each([
  ['a colon in a value', 'description: Use when: hungry', 'Use when: hungry'],
  ['a colon on a continuation line', 'description: Use it\n  when: hungry', 'Use it when: hungry'],
  ['an unclosed bracket', 'description: [beta Lists dishes\nlicense: MIT', '[beta Lists dishes'],
  ['text after a quote', 'description: "Menus" for cafés', '"Menus" for cafés'],
  ['Markdown emphasis', 'description: **Always** use this', '**Always** use this'],
  ['a backtick', 'description: `menu` lists dishes', '`menu` lists dishes'],
  ['tab indentation', 'description: Menus\nmetadata:\n\towner: me', 'Menus'],
  ['a second paragraph', 'description: Use when: a\n\n  Or b\n\nlicense: MIT', 'Use when: a\nOr b'],
  ['a no-break space', 'description:\u00a0Two\u00a0menus\nlicense: MIT', 'Two\u00a0menus'],
  ['a repeated key', 'description: Old\ndescription: New', 'New'],
])('%s is understood, and is an error for validate', (_, front, description) => {
  const { document, diagnostics } = withFront(front);
  expect(document.description).toBe(description);
  expect(diagnostics.map(({ severity }) => severity)).toEqual(['error']);
});

test.each([
  ['\n  - Read\n  - Bash(npm run: test)', ['Read', 'Bash(npm run: test)']],
  ['[Read, Bash(git:*), *]', ['Read', 'Bash(git:*)', '*']],
])('no tool is lost from the list %j', (list, tools) => {
  expect(withFront(`description: a\nallowed-tools: ${list}`).document.allowedTools).toEqual(tools);
});

test('line numbers count from the top of the file', () => {
  const { document, diagnostics } = read(
    '\n\n---\nname: menu\ndescription: a: b\n  more\nextra: 1\n---\nBody',
  );
  expect(diagnostics.map(({ code, line }) => [code, line])).toEqual([
    ['late-front-matter', 1],
    ['yaml-unquoted', 5],
    ['unknown-key', 7],
  ]);
  expect(document).toMatchObject({ body: 'Body', bodyLine: 9 });
});

test('only a whole line of three dashes closes the front matter', () => {
  expect(withFront('description: |\n  a\n  ---\n  b').document.description).toBe('a\n---\nb');
  expect(read('---\nname: menu\ndescription: a\n---x\n').diagnostics[0].code).toBe(
    'unclosed-front-matter',
  );
});

test.each([
  ['a list', 'toolhive.requires:\n  - a.io/x:1\n  - a.io/y@>=1 <2'],
  ['text', 'toolhive.requires: a.io/x:1 a.io/y@>=1 <2'],
  ['metadata', 'metadata:\n  toolhive.requires: |\n    a.io/x:1\n    a.io/y@>=1 <2'],
])('dependencies are read from %s', (_, front) => {
  expect(withFront(`description: a\n${front}`).document.requires).toEqual([
    'a.io/x:1',
    'a.io/y@>=1 <2',
  ]);
});

test.each([
  [
    'an alias bomb',
    `a: &a [x,x,x,x,x,x,x,x,x]\n${[...'bcdefghi'].map((key, at) => `${key}: &${key} [${`*${'abcdefgh'[at]},`.repeat(9)}]`).join('\n')}`,
  ],
  ['an alias cycle', 'a: &a [*a]'],
  ['front matter past the limit', `x: ${'a'.repeat(70_000)}`],
  ['deep nesting', `x:\n  ${'['.repeat(30_000)}`],
])('%s is refused', (_, front) => {
  const { document, diagnostics } = withFront(`description: a\n${front}`);
  expect(document).toBeUndefined();
  expect(diagnostics.at(-1)).toMatchObject({
    fatal: true,
    message: expect.stringContaining('front matter'),
  });
});

test('Windows-1252 punctuation and big-endian UTF-16 are decoded', () => {
  const text = '---\nname: menu\ndescription: \x93caf\xe9\x94 \x80\n---\n';
  expect(read(Buffer.from(text, 'latin1')).document.description).toBe('“café” €');
  const utf16 = fs.readFileSync(path.join(FIXTURES, 'cases/utf16/menu/SKILL.md')).swap16();
  expect(read(utf16).document.description).toBe('Drafts the café menu.');
});

test("a name is held to a folder's, but not to an archive's", async () => {
  const content = contentOf(Buffer.from(skillText('pdf')));
  const entries = ['SKILL.md', 'docs/SKILL.md'].map((path) => ({ path, type: 'file', content }));
  const load = (folder) => loadSkill(sandbox().context(), snapshotOf('pdf-1.2.0', entries), folder);
  expect((await load('')).diagnostics).toEqual([]);
  expect((await load('docs')).diagnostics).toMatchObject([{ code: 'name-folder' }]);
});
