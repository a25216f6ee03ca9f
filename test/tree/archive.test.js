import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { loadSkill } from '../../src/skill/load.js';
import { openArchive } from '../../src/tree/archive.js';
import { contentOf } from '../../src/tree/content.js';
import { FIXTURES, sandbox, skillText } from '../support/sandbox.js';
import { makeTar } from '../support/tar.js';
import { makeZip } from '../support/zip.js';

const APPLE_DOUBLE = Buffer.from('0005160700020000', 'hex');

async function open(bytes, name = 'download.zip') {
  const snapshot = await openArchive(sandbox().context(), contentOf(Buffer.from(bytes)), name);
  return [snapshot.name, ...snapshot.entries.map((entry) => entry.path)];
}

describe.each([
  ['tgz', makeTar],
  ['tar', (files) => makeTar(files, { gzip: false })],
  ['zip', makeZip],
])('a %s, whatever it is called', (_, make) => {
  test('is named after its file', async () => {
    const bytes = await make({ '---': '', 'SKILL.md': '', 'd/a': '' });
    expect(await open(bytes, 'pdf.tar.gz')).toEqual(['pdf', '---', 'SKILL.md', 'd/a']);
  });

  test('loses one wrapping folder, and what macOS added', async () => {
    const bytes = await make({
      '.DS_Store': '',
      '._repo-1.0': APPLE_DOUBLE,
      '__MACOSX/repo-1.0/._x': '',
      'repo-1.0/pdf/._SKILL.md': '',
      'repo-1.0/pdf/SKILL.md': '',
      'repo-1.0/pdf/._mine': 'no companion',
    });
    expect(await open(bytes)).toEqual(['repo-1.0', 'pdf/SKILL.md', 'pdf/._mine']);
  });

  test('keeps two folders', async () => {
    expect(await open(await make({ 'a/x': '', 'ab/x': '' }))).toEqual(['download', 'a/x', 'ab/x']);
  });
});

test.each(['clean', 'bom', 'crlf', 'utf16', 'windows-1252', 'blank-lines-first'])(
  'one SKILL.md is a skill: %s',
  async (saved) => {
    const ctx = sandbox().context();
    const bytes = fs.readFileSync(path.join(FIXTURES, 'cases', saved, 'menu/SKILL.md'));
    const skill = await loadSkill(ctx, await openArchive(ctx, contentOf(bytes), 'x'));
    expect(skill.document.name).toBe('menu');
  },
);

test.each([
  ['an HTML page', '\n<!-- built -->\n<!DOCTYPE html><html></html>'],
  ['HTML or XML', '<?xml version="1.0"?><Error/>'],
  ['JSON', '{"error":"no"}'],
  ['empty', ''],
  ['text with no front matter', '# Title'],
  ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\n'],
  ['compressed with xz', Buffer.from('fd377a585a0000', 'hex')],
  ['a gzipped file that is not a tar', gzipSync(skillText('pdf'))],
  ['binary data', Buffer.from('89504e470d0a1a0a0000', 'hex')],
])('says that it is %s', async (what, bytes) => {
  await expect(open(bytes)).rejects.toThrow(`\`download.zip\` is ${what}`);
});

test('a .tgz that was cut short is damaged', async () => {
  const bytes = await makeTar({ 'SKILL.md': skillText('pdf') });
  await expect(open(bytes.subarray(0, -30))).rejects.toThrow(/damaged/);
});
