import { createHash, generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildsTarget, findBuildByName, listBuilds, removeBuilds } from '../../src/oci/builds.js';
import { buildSkill } from '../../src/publish/build.js';
import { pushAll } from '../../src/publish/push-all.js';
import { bytesOf } from '../../src/tree/content.js';
import { failure, fetchSkill, open, push } from '../oci/support.js';
import { FIXTURES, sandbox, skillText } from '../support/sandbox.js';

const FILES = {
  'SKILL.md': skillText('pdf', { version: '1.0.0', front: 'license: MIT\nallowed-tools: Read' }),
  '.hidden': 'dot',
  'Z.md': 'upper',
  ['ä/long-'.padEnd(140, 'x')]: 'text '.repeat(5000),
  'scripts/run.sh': { executable: '#!/bin/sh\n' },
};

// Published digests depend on these staying the same for ever.
const GOLDEN = {
  toolhive: 'sha256:972e7908a317361cd16fb989bc0e58f2074ecf49bcbbdda3c8d5d65cdf7a2124',
  agentskills: 'sha256:1da9eefe4a4589959cc2d727c53aaf53e61f3f8e53f70d2c626aaf5fee948a1e',
  image: 'sha256:67db4fb3ea361fd271eaa66a7b83d9749483975ce8f39de2db814c7a96e167e0',
};
const GOLDEN_BLOCKS = 'sha256:657b042aa98e56384ffe9c318c20f1c2927b1925e6bb92a9630618a3dbef4963';

describe.skipIf(process.platform === 'win32')('the digest', () => {
  test.each(Object.entries(GOLDEN))('of the %s format is fixed', async (artifactFormat, digest) => {
    const box = sandbox();
    expect((await push(box, 'oci-layout:out:1', { files: FILES, artifactFormat })).digest).toBe(
      digest,
    );
    const { tree } = await fetchSkill(box.context(), 'oci-layout:out:1');
    expect(tree.map((file) => file.path).sort()).toEqual(Object.keys(FILES).sort());
    expect(tree.filter((file) => file.executable)).toMatchObject([{ path: 'scripts/run.sh' }]);
  });

  test('of a skill of several blocks is fixed, and its files come back', async () => {
    const box = sandbox();
    const noise = (outputLength) => createHash('shake256', { outputLength }).update('a').digest();
    const files = {
      ...FILES,
      // The first is too large to be held in memory, and ends in the middle of a block.
      'a.png': noise(4_500_000),
      'b.txt': Array.from({ length: 150_000 }, (_, at) => `line ${at}\n`).join(''),
      [`${'深い/'.repeat(40)}😀.md`]: 'deep',
      [`${'deep/'.repeat(25)}e\u0301.md`]: '',
      [`${'deep/'.repeat(25)}\uff5e`]: 'sorts before an emoji only by bytes',
      [`${'deep/'.repeat(25)}😀`]: '',
      [`${'deep/'.repeat(25)}split.md`]: 'fits a header with a prefix',
    };
    expect((await push(box, 'oci-layout:out:1', { files })).digest).toBe(GOLDEN_BLOCKS);
    const { tree } = await fetchSkill(box.context(), 'oci-layout:out:1');
    expect(tree.map((file) => file.path).sort()).toEqual(Object.keys(files).sort());
    expect(bytesOf(tree.find((file) => file.path === 'a.png')).equals(files['a.png'])).toBe(true);
  });

  test('ignores modes, times, locale and time zone', async () => {
    const box = sandbox({ env: { TZ: 'Asia/Kathmandu', LC_ALL: 'tr_TR.UTF-8' } });
    const folder = box.skill('pdf', FILES);
    for (const file of Object.keys(FILES).map((name) => path.join(folder, name))) {
      fs.chmodSync(file, fs.statSync(file).mode & 0o700);
      fs.utimesSync(file, 1e9, 1e9);
    }
    const nodeArgs = ['--import', 'data:text/javascript,process.umask(0o077)'];
    expect((await box.json(['build', folder], { nodeArgs })).digest).toBe(GOLDEN.toolhive);
  });
});

test('SOURCE_DATE_EPOCH dates the manifest and the files', async () => {
  const box = sandbox();
  const at = async (SOURCE_DATE_EPOCH) => {
    const ctx = box.context({ env: { SOURCE_DATE_EPOCH } });
    return (
      await buildsTarget(ctx).getManifest(
        (
          await buildSkill(ctx, { path: box.skill('pdf') })
        ).digest,
      )
    ).body;
  };
  const [dated, plain] = [await at('1700000000'), await at('')];
  expect(dated.annotations['org.opencontainers.image.created']).toBe('2023-11-14T22:13:20Z');
  expect(dated.layers[0].digest).not.toBe(plain.layers[0].digest);
  expect(await failure(at('yesterday'))).toMatchObject({ code: 'BAD_SETTING' });
});

test("the manifest and config say what ToolHive's own say", async () => {
  const ctx = sandbox().context();
  const { digest } = await buildSkill(ctx, { path: path.join(FIXTURES, 'toolhive/release-notes') });
  const said = async (target, name) => {
    const { artifactType, annotations, config, layers } = (await target.getManifest(name)).body;
    const labels = JSON.parse(bytesOf(await target.getBlob(config))).config;
    return [
      artifactType,
      annotations,
      labels,
      config.mediaType,
      layers[0].mediaType,
      layers[0].annotations,
    ];
  };
  const theirs = open(ctx, `oci-layout:${FIXTURES}/toolhive/layout`);
  const [first] = (await theirs.getManifest('1.2.0')).body.manifests;
  expect(await said(buildsTarget(ctx), digest)).toEqual(await said(theirs, first.digest));
});

test("ToolHive's limits are warned of", async () => {
  const box = sandbox();
  const ctx = box.context();
  const many = Object.fromEntries(Array.from({ length: 1000 }, (_, at) => [at, '']));
  await buildSkill(ctx, { path: box.skill('x', many) });
  expect(ctx.said).toEqual([
    expect.stringContaining('1001 files'),
    expect.stringContaining('one character'),
  ]);
});

test.skipIf(process.platform === 'win32')(
  'a .skillignore works as a link, with CR line ends, and with accents composed either way',
  async () => {
    const box = sandbox();
    const ctx = box.context();
    const files = { '.gitignore': '*.log\rcaf\u00e9\r', 'a.log': '', 'cafe\u0301': '' };
    const path = box.skill('pdf', { ...files, '.skillignore': { link: '.gitignore' } });
    await buildSkill(ctx, { path });
    expect(ctx.said).toEqual(['pdf: left out a.log, cafe\u0301']);
  },
);

test('a .skillignore that hides SKILL.md is named', async () => {
  const box = sandbox();
  const path = box.skill('pdf', { '.skillignore': '*.md' });
  expect((await failure(buildSkill(box.context(), { path }))).message).toContain('.skillignore');
});

test('no way of building packs a private key unless told to', async () => {
  const box = sandbox();
  const files = {
    'key.pem': generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
      type: 'pkcs8',
      format: 'pem',
    }),
  };
  const folder = box.skill('pdf', files);
  const errors = [
    await failure(buildSkill(box.context(), { path: folder })),
    await failure(push(box, 'oci-layout:out')),
    (await pushAll(box.context(), folder, 'oci-layout:out')).failed[0].error,
  ];
  expect(errors.map(({ code }) => code)).toEqual(Array(3).fill('SECRET_FOUND'));
  expect(await listBuilds(box.context())).toEqual([]);
  await box.ok(['build', folder, '--allow-secrets']);
});

test('replacing or removing a build frees only the blobs that no other uses', async () => {
  const box = sandbox();
  const ctx = box.context();
  const build = (tag, text) => buildSkill(ctx, { path: box.skill('pdf', { text }), tag });
  const blobs = () => fs.readdirSync(path.join(ctx.folders.state, 'builds/blobs/sha256')).length;
  await build('a', 'one');
  await build('b', 'one');
  expect([blobs(), (await findBuildByName(ctx, 'pdf')).tag]).toEqual([3, 'a']);
  await build('b', 'two');
  await build('b', 'three');
  expect([blobs(), (await failure(findBuildByName(ctx, 'pdf'))).code]).toEqual([
    6,
    'AMBIGUOUS_BUILD',
  ]);
  await failure(removeBuilds(ctx, ['a', 'unknown']));
  await removeBuilds(ctx, ['b']);
  expect([blobs(), await listBuilds(ctx)]).toMatchObject([3, [{ tag: 'a' }]]);
});

test('what the user sees', async () => {
  const box = sandbox();
  const folder = box.skill('pdf', { '.env': 'A=1', 'SKILL.md': skillText('PDF Tools') });
  const screens = [];
  for (const args of [
    ['build', folder, '--strict'],
    ['build', folder, '-t', 'registry.test/team/fonts:1'],
    ['build', folder],
    ['builds'],
    ['builds', 'remove', 'pdf'],
  ])
    screens.push(box.screen(await box.run(args)));
  expect(screens.join('\n')).toMatchSnapshot();
});
