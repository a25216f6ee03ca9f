import { createHash } from 'node:crypto';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { formatSource, parseSource } from '../../src/sources/grammar.js';
import { urlKind } from '../../src/sources/url.js';
import { sandbox, skillText, writeFiles } from '../support/sandbox.js';
import { PAGE, site } from '../support/site.js';
import { makeTar } from '../support/tar.js';
import { makeZip } from '../support/zip.js';

const PDF = { 'SKILL.md': skillText('pdf'), 'a.md': 'A' };
const digestOf = (bytes) => `sha256:${createHash('sha256').update(bytes).digest('hex')}`;

async function get(ctx, text) {
  const [pin] = await urlKind.resolve(ctx, parseSource(text));
  const { snapshot } = await urlKind.fetch(ctx, pin);
  return { pin, name: snapshot.name, paths: snapshot.entries.map((entry) => entry.path) };
}

test.each(['/pdf.skill', '/download?id=1'])('%s is downloaded once, and pinned', async (path) => {
  const web = await site();
  const zip = makeZip(PDF);
  web.put(path.split('?')[0], zip, { 'content-type': 'text/html' });
  const { pin, paths } = await get(sandbox().context(), `${web.url}${path}#sub`);
  expect([formatSource(pin.source), pin.digest]).toEqual([`${web.url}${path}#sub`, digestOf(zip)]);
  expect(paths).toEqual(['SKILL.md', 'a.md']);
  expect(web.requests).toHaveLength(1);
});

test('a bare SKILL.md is named after its folder, and its fragment is a heading', async () => {
  const web = await site();
  const url = web.put('/my pdf/SKILL.md', skillText('pdf'));
  const { pin, name } = await get(sandbox().context(), `${url}#usage`);
  expect([name, pin.source.subfolder]).toEqual(['my pdf', undefined]);
});

test('pinned content that changed or went is refused', async () => {
  const [box, web] = [sandbox(), await site()];
  const { pin } = await get(box.context(), web.put('/a.zip', makeZip(PDF)));
  web.put('/a.zip', makeZip({ ...PDF, 'a.md': 'B' }));
  await expect(urlKind.fetch(box.context(), pin)).rejects.toThrow(/changed since it was pinned/);
  web.put('/a.zip', null);
  await expect(urlKind.fetch(box.context(), pin)).rejects.toThrow(/pinned download .* is gone/);
});

test.each([
  ['/gone.tgz', false, /was not found/],
  ['/o/r/tarball/main', false, /was not found/],
  ['/download?id=1', false, /was not found/],
  ['/gone.tgz', true, /gone\.tgz is an HTML page/],
  ['/download?id=1', true, /is an HTML page/],
  ['/a/SKILL.md', true, /SKILL\.md is an HTML page/],
])("a missing %s is not the origin's index (catch-all: %s)", async (path, catchAll, message) => {
  const web = await site({ catchAll });
  await web.publish({ other: PDF });
  await expect(get(sandbox().context(), web.url + path)).rejects.toThrow(message);
});

describe('Content-Encoding', () => {
  test.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
    ['gzip, br', (bytes) => brotliCompressSync(gzipSync(bytes))],
    ['UTF-8', (bytes) => bytes],
    // The server names the archive's own compression.
    ['x-gzip', (bytes) => bytes],
  ])('%s leaves the digest that of the file', async (coding, encode) => {
    const [web, tgz] = [await site(), await makeTar(PDF)];
    const url = web.put('/a.tgz', encode(tgz), { 'content-encoding': coding });
    expect((await get(sandbox().context(), url)).pin.digest).toBe(digestOf(tgz));
  });

  test.each([
    ['a bomb', gzipSync(Buffer.alloc(1e6)), /over the limit/],
    ['a lie', PAGE, /is not valid gzip data/],
  ])('%s is refused', async (_, body, message) => {
    const url = (await site()).put('/a.zip', body, { 'content-encoding': 'gzip' });
    const ctx = sandbox().context({ limits: { skillBytes: 1e4 } });
    await expect(get(ctx, url)).rejects.toThrow(message);
  });
});

describe('a bearer token', () => {
  function configured(host, variable, env) {
    const ctx = sandbox().context({ env });
    writeFiles(ctx.folders.config, { 'config.yaml': `tokens:\n  "${host}": ${variable}\n` });
    return ctx;
  }

  test('goes to its host, and not to where that redirects or points', async () => {
    const [web, cdn] = [await site({ token: 's3cret' }), await site()];
    const zip = makeZip(PDF);
    const url = cdn.put('/a.zip', zip);
    web.put('/a.zip', '', { location: `${url}?sig=1` }, 302);
    const { index, path } = await web.publish({ pdf: PDF });
    Object.assign(index.skills[0], { url, digest: digestOf(zip) });
    web.put(path, index);
    const ctx = configured(web.host, 'DOCS', { DOCS: 's3cret\r\n' });
    expect((await get(ctx, `${web.url}/a.zip`)).pin.source.url).toBe(`${web.url}/a.zip`);
    await get(ctx, web.url);
    expect(cdn.requests.map(({ headers }) => headers.authorization)).toEqual([
      undefined,
      undefined,
    ]);
  });

  test.each([
    ['DOCS', {}, { hint: expect.stringMatching(/^set DOCS/) }],
    ['DOCS', { DOCS: 'old' }, { hint: expect.stringMatching(/token in DOCS is current/) }],
    ['DOCS', { DOCS: 'a\nb' }, { code: 'BAD_SETTING' }],
    ['ghp_s3cret', {}, { code: 'BAD_CONFIG', message: expect.not.stringContaining('s3cret') }],
  ])('%s with %j is explained', async (variable, env, error) => {
    const web = await site({ token: 's3cret' });
    await expect(get(configured(web.host, variable, env), web.url)).rejects.toMatchObject(error);
  });
});
