import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SkillpinError } from '../../src/core/errors.js';
import { buildTree } from '../../src/tree/build.js';
import { bytesOf, contentOf } from '../../src/tree/content.js';
import { folderSnapshot } from '../../src/tree/folder.js';
import { snapshotOf } from '../../src/tree/snapshot.js';
import { readTar } from '../../src/tree/tar-read.js';
import { packTarGz } from '../../src/tree/tar-write.js';
import { recordsOf } from '../../src/tree/tree.js';
import { sandbox } from '../support/sandbox.js';
import { makeTar } from '../support/tar.js';

async function unpack(ctx, bytes) {
  return (await buildTree(ctx, snapshotOf('x', await readTar(ctx, contentOf(bytes))), '')).tree;
}

test('a packed tree reads back with its bytes, execute bits and long names', async () => {
  const box = sandbox();
  const ctx = box.context();
  const large = Buffer.alloc(5 * 1024 * 1024 + 7, 'abcdefg');
  const folder = box.skill('pdf', {
    '.hidden': '',
    'run.sh': { executable: 'x' },
    [`${'é'.repeat(80)}/a`]: 'a',
    large,
  });
  const { tree } = await buildTree(ctx, folderSnapshot(ctx, folder), '');
  const { archive } = await packTarGz(ctx, tree);
  expect(tree).toHaveLength(5);
  expect(recordsOf(await unpack(ctx, bytesOf(archive)))).toEqual(recordsOf(tree));
});

test('links inside the archive become what they point to', async () => {
  const files = {
    'real/a': 'A',
    file: { link: 'real/a' },
    folder: { link: './real' },
    hard: { header: { type: 'link', linkname: 'real/a' } },
  };
  const tree = await unpack(sandbox().context(), await makeTar(files));
  expect(tree.map((file) => `${file.path} ${bytesOf(file)}`)).toEqual([
    'file A',
    'folder/a A',
    'hard A',
    'real/a A',
  ]);
});

describe('is refused', () => {
  test.each([
    ['a path that climbs', { '../x': '' }, /escapes/],
    ['a path that climbs by backslash', { 'a\\..\\..\\x': '' }, /escapes/],
    ['a path of a hundred folders', { [`${'a/'.repeat(100)}x`]: '' }, /too deeply/],
    ['an absolute path', { '/etc/x': '' }, /absolute/],
    ['a drive letter', { 'C:/x': '' }, /absolute/],
    ['a .git folder', { 'a/.GIT/config': '' }, /\.git/],
    ['an escape in a name', { 'a\x1b[2J': '' }, /control/],
    ['a link that leaves', { a: { link: '../x' } }, /link `a` leaves/],
    [
      'a link that leaves through another',
      { 'd/up': { link: '..' }, a: { link: 'd/up/../x' } },
      /leaves|loop/,
    ],
    ['an absolute link', { a: { link: '/etc/passwd' } }, /link `a` leaves/],
    [
      'a hard link that leaves',
      { a: { header: { type: 'link', linkname: '/etc/passwd' } } },
      /leaves/,
    ],
    ['a link loop', { a: { link: 'b' }, b: { link: 'a' } }, /loop/],
    ['a link to its own folder', { 'd/a': '', 'd/self': { link: '.' } }, /loop/],
    ['a file written through a link', { d: { link: 'e' }, 'e/y': '', 'd/y': '' }, /twice/],
    ['files that differ by case', { 'a.md': '', 'A.md': '' }, /letter case/],
    ['folders that differ by case', { 'd/a': '', 'D/b': '' }, /letter case/],
    ['names that differ by normal form', { 'e\u0301': '', '\u00e9': '' }, /collides/],
    ['a file that is also a folder', { a: '', 'a/b': '' }, /both/],
    ['a device', { a: { header: { type: 'character-device' } } }, /device/],
  ])('%s', async (_, files, message) => {
    await expect(unpack(sandbox().context(), await makeTar(files))).rejects.toThrow(message);
  });

  test.each([
    [{ files: 2 }, /limit of 2 files/],
    [{ fileBytes: 99 }, /`a` is over the limit of 99 B/],
    [{ skillBytes: 250 }, /limit of 250 B/],
  ])('anything past %o', async (limits, message) => {
    const text = 'x'.repeat(100);
    await expect(
      unpack(sandbox().context({ limits }), await makeTar({ a: text, b: text, c: text })),
    ).rejects.toThrow(message);
  });

  test('a bomb of padding that declares no file', async () => {
    const ctx = sandbox().context({ limits: { skillBytes: 1024, files: 10 } });
    await expect(unpack(ctx, gzipSync(Buffer.alloc(8 * 1024 * 1024)))).rejects.toThrow(
      /over the limit/,
    );
  });

  test('links that multiply past the file limit', async () => {
    const files = { 'd0/a': '' };
    for (let n = 1; n < 30; n++)
      Object.assign(files, {
        [`d${n}/a`]: { link: `../d${n - 1}` },
        [`d${n}/b`]: { link: `../d${n - 1}` },
      });
    await expect(unpack(sandbox().context(), await makeTar(files))).rejects.toThrow(
      /limit of 10000 files/,
    );
  });
});

describe('whatever the archive, the result is a clear error or paths inside the target', () => {
  const check = (ctx, bytes) =>
    unpack(ctx, bytes).then(
      (tree) => expect(tree.filter(({ path }) => /(^|\/)\.{0,2}(\/|$)|\\/.test(path))).toEqual([]),
      (error) => expect(error).toBeInstanceOf(SkillpinError),
    );

  test('odd names and links', async () => {
    const ctx = sandbox().context();
    const name = fc
      .array(fc.constantFrom('a', 'A', 'b', '.', '..', '', '\\', 'C:'), {
        minLength: 1,
        maxLength: 4,
      })
      .map((parts) => parts.join('/') || 'a');
    const members = fc.array(fc.tuple(name, fc.oneof(fc.constant(''), fc.record({ link: name }))), {
      maxLength: 4,
    });
    await fc.assert(
      fc.asyncProperty(members, async (files) => void (await check(ctx, await makeTar(files)))),
      { seed: 1, numRuns: 300 },
    );
  });

  test.each([true, false])('damaged and cut bytes (gzip: %s)', async (gzip) => {
    const ctx = sandbox().context();
    const good = await makeTar(
      { a: 'text', [`${'long/'.repeat(60)}b`]: 'more', c: { link: 'a' } },
      { gzip },
    );
    const at = fc.nat(good.length - 1);
    await fc.assert(
      fc.asyncProperty(at, fc.nat(255), fc.option(at), async (place, byte, cut) => {
        await check(
          ctx,
          Buffer.from(good)
            .fill(byte, place, place + 1)
            .subarray(0, cut ?? undefined),
        );
      }),
      { seed: 2, numRuns: 300 },
    );
  });
});
