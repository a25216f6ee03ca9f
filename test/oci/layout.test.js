import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { buildSkill } from '../../src/publish/build.js';
import { readFiles, sandbox, writeFiles } from '../support/sandbox.js';
import { failure, fetchSkill, open, push } from './support.js';

const PLACE = 'oci-layout:store';

async function layout() {
  const box = sandbox();
  const pushed = await push(box, `${PLACE}:1`);
  const { body } = await open(box.context(), PLACE).getManifest('1');
  const layer = `blobs/${body.layers[0].digest.replace(':', '/')}`;
  return { box, ...pushed, layer, root: path.join(box.project, 'store') };
}

test('processes that push at once lose no tag', async () => {
  const box = sandbox();
  await buildSkill(box.context(), { path: box.skill('pdf') });
  const tags = ['a', 'b', 'c', 'd'];
  await Promise.all(tags.map((tag) => box.ok(['push', `${PLACE}:${tag}`])));
  expect((await open(box.context(), PLACE).tags()).sort()).toEqual(tags);
});

test('a moved tag leaves the old digest readable, and is seen by a reader that was open', async () => {
  const { box, reference, digest } = await layout();
  const reader = open(box.context(), PLACE);
  expect(await reader.resolve('1')).toBe(digest);
  const moved = await push(box, `${PLACE}:1`, { files: { more: '' } });
  expect(await reader.resolve('1')).toBe(moved.digest);
  expect((await fetchSkill(box.context(), reference)).paths).toEqual(['SKILL.md']);
});

test('a damaged blob is refused, and pushing again repairs it', async () => {
  const { box, root, layer, reference } = await layout();
  fs.truncateSync(path.join(root, layer), 10);
  expect(await failure(fetchSkill(box.context(), reference))).toMatchObject({
    code: 'DIGEST_MISMATCH',
  });
  await push(box, `${PLACE}:1`);
  expect((await fetchSkill(box.context(), reference)).name).toBe('pdf');
});

test.each([
  [
    'a digest that is a path',
    () => ({
      'index.json':
        '{"schemaVersion":2,"manifests":[{"mediaType":"x","size":1,"digest":"sha256:../../x"}]}',
    }),
    'BAD_MANIFEST',
  ],
  ['an index that is not JSON', () => ({ 'index.json': '{' }), 'BAD_MANIFEST'],
  ['an index past the limit', () => ({ 'index.json': ' '.repeat(5 << 20) }), 'OVER_LIMIT'],
  ['a blob that is not a file', (layer) => ({ [layer]: null, [`${layer}/x`]: '' }), 'BAD_LAYOUT'],
  ['a missing blob', (layer) => ({ [layer]: null }), 'NOT_FOUND'],
])('%s is refused', async (_, damage, code) => {
  const { box, root, layer } = await layout();
  writeFiles(root, damage(layer));
  expect(await failure(fetchSkill(box.context(), `${PLACE}:1`))).toMatchObject({ code });
});

test("someone's folder is not made into a layout", async () => {
  const box = sandbox();
  const folder = writeFiles(path.join(box.project, 'store'), { 'notes.txt': 'mine' });
  expect(await failure(push(box, PLACE))).toMatchObject({ code: 'BAD_LAYOUT' });
  expect(readFiles(folder)).toEqual({ 'notes.txt': 'mine' });
});

test("a layout in the skill's own folder is not packed", async () => {
  const box = sandbox();
  const place = `oci-layout:${box.skill('pdf')}/out:1`;
  const { digest } = await push(box, place, { path: box.skill('pdf') });
  expect(await push(box, place, { path: box.skill('pdf') })).toMatchObject({
    digest,
    unchanged: true,
  });
});
