import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { Zip, ZipDeflate } from 'fflate';
import { describe, expect, test } from 'vitest';
import { SkillpinError } from '../../src/core/errors.js';
import { buildTree } from '../../src/tree/build.js';
import { bytesOf, contentOf, hashFile } from '../../src/tree/content.js';
import { snapshotOf } from '../../src/tree/snapshot.js';
import { readZip } from '../../src/tree/zip-read.js';
import { sandbox } from '../support/sandbox.js';
import { makeZip } from '../support/zip.js';

/** Offsets of fields in a central directory record. */
const FIELD = { flags: 8, method: 10, crc: 16, size: 24, start: 42 };

async function unpack(ctx, content) {
  return (await buildTree(ctx, snapshotOf('x', await readZip(ctx, content)), '')).tree;
}

async function listing(bytes, limits) {
  const tree = await unpack(sandbox().context({ limits }), contentOf(bytes));
  return tree.map((file) => `${file.path}${file.executable ? '*' : ''} ${bytesOf(file)}`);
}

/** Rewrites a field of the last member's record. */
function patched(zip, field, value) {
  const at = zip.lastIndexOf('PK\x01\x02') + FIELD[field];
  zip.writeUIntLE(value, at, field === 'flags' || field === 'method' ? 2 : 4);
  return zip;
}

function onDisk(box, bytes) {
  const file = path.join(box.root, 'a.zip');
  fs.writeFileSync(file, bytes);
  return hashFile(file);
}

test('Unix modes and links are kept, and folders are passed over', async () => {
  const zip = makeZip({ 'd/': '', 'd/a': 'A', e: '', l: { link: 'd/a' }, x: { executable: 'X' } });
  expect(await listing(zip)).toEqual(['d/a A', 'e ', 'l A', 'x* X']);
});

test('a Windows tool has backslashes for slashes, and no modes', async () => {
  const zip = makeZip({ 'd\\': { data: '' }, 'd\\a': { data: 'A', os: 0, attrs: 0xa1ff0020 } });
  expect(await listing(zip)).toEqual(['d/a A']);
});

test('names are UTF-8 with or without the flag, and otherwise CP437', async () => {
  expect(await listing(makeZip({ café: 'A' }))).toEqual(['café A']);
  expect(await listing(patched(makeZip({ café: 'A' }), 'flags', 0))).toEqual(['café A']);
  const dos = makeZip({ cafX: 'A' }).toString('latin1').replaceAll('cafX', 'caf\x82');
  expect(await listing(Buffer.from(dos, 'latin1'))).toEqual(['café A']);
});

test('a streamed zip has its sizes in data descriptors', async () => {
  const chunks = [];
  const zip = new Zip((_, chunk) => chunks.push(chunk));
  for (const name of ['a', 'b']) {
    const member = new ZipDeflate(name);
    zip.add(member);
    member.push(Buffer.from('text'), true);
  }
  zip.end();
  expect(await listing(Buffer.concat(chunks))).toEqual(['a text', 'b text']);
});

test('a large member goes from disk to disk', async () => {
  const box = sandbox();
  const large = Buffer.alloc(5 * 1024 * 1024, 'abcdefg');
  const [file] = await unpack(box.context(), onDisk(box, makeZip({ large })));
  expect(file).toMatchObject({ file: expect.any(String), sha256: contentOf(large).sha256 });
});

describe('is refused', () => {
  const text = 'x'.repeat(100);
  const one = () => makeZip({ a: text });

  test.each([
    ['a path that climbs', makeZip({ '../x': '' }), /escapes/],
    ['a path that climbs by backslash', makeZip({ 'a\\..\\..\\x': '' }), /escapes/],
    ['a drive letter', makeZip({ 'C:\\x': '' }), /absolute/],
    ['a link that leaves', makeZip({ a: { link: '../x' } }), /link `a` leaves/],
    ['a device', makeZip({ a: { data: '', os: 3, attrs: 0o020644 * 0x10000 } }), /device/],
    ['a wrong checksum', patched(one(), 'crc', 1), /`a` does not match its checksum/],
    ['more bytes than declared', patched(one(), 'size', 10), /damaged: too many bytes/],
    ['fewer bytes than declared', patched(one(), 'size', 101), /damaged: not enough bytes/],
    ['shared bytes', patched(makeZip({ a: text, b: text }), 'start', 0), /`b` overlaps/],
    ['encryption', patched(one(), 'flags', 1), /`a` in the zip is encrypted/],
    ['another compression', patched(one(), 'method', 14), /compressed with LZMA/],
    ['a cut download', one().subarray(0, 50), /damaged/],
  ])('%s', async (_, zip, message) => {
    await expect(listing(zip)).rejects.toThrow(message);
  });

  test.each([
    [{ files: 2 }, /limit of 2 files/],
    [{ fileBytes: 99 }, /`a` is over the limit of 99 B/],
    [{ skillBytes: 250 }, /limit of 250 B/],
  ])('anything past %o', async (limits, message) => {
    await expect(listing(makeZip({ a: text, b: text, c: text }), limits)).rejects.toThrow(message);
  });

  test('endless folders', async () => {
    const folders = Object.fromEntries([...'abcdef'].map((name) => [`${name}/`, '']));
    await expect(listing(makeZip(folders), { files: 1 })).rejects.toThrow(/over the limit/);
  });
});

describe('whatever the zip, the result is a clear error or paths inside the target', () => {
  const check = (ctx, content) =>
    unpack(ctx, content).then(
      (tree) => expect(tree.filter(({ path }) => /(^|\/)\.{0,2}(\/|$)|\\/.test(path))).toEqual([]),
      (error) => expect(error).toBeInstanceOf(SkillpinError),
    );

  test('odd names and links', async () => {
    const ctx = sandbox().context();
    const part = fc.constantFrom('a', 'A', 'b', '.', '..', '', '\\', '..\\a', 'C:');
    const name = fc.array(part, { minLength: 1, maxLength: 4 }).map((parts) => parts.join('/'));
    const value = fc.oneof(fc.constant(''), fc.record({ link: name }));
    await fc.assert(
      fc.asyncProperty(fc.dictionary(name, value, { maxKeys: 4 }), async (files) => {
        await check(ctx, contentOf(makeZip(files)));
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test.each(['memory', 'a file'])('damaged and cut bytes in %s', async (place) => {
    const box = sandbox();
    const ctx = box.context();
    const good = makeZip({ a: 'text'.repeat(9), b: { data: 'raw', level: 0 }, c: { link: 'a' } });
    const at = fc.nat(good.length - 1);
    const changes = fc.array(fc.tuple(at, fc.nat(255)), { minLength: 1, maxLength: 3 });
    await fc.assert(
      fc.asyncProperty(changes, fc.option(at, { freq: 2 }), async (edits, cut) => {
        const bytes = Buffer.from(good.subarray(0, cut ?? undefined));
        for (const [index, byte] of edits) bytes[index] = byte;
        await check(ctx, place === 'memory' ? contentOf(bytes) : onDisk(box, bytes));
      }),
      { seed: 2, numRuns: 400 },
    );
  });
});
