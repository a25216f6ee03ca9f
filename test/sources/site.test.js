import { describe, expect, test } from 'vitest';
import { install } from '../../src/install/install.js';
import { formatSource, parseSource } from '../../src/sources/grammar.js';
import { siteKind } from '../../src/sources/site.js';
import { readArtifactEntry } from '../../src/sources/site-entry.js';
import { urlKind } from '../../src/sources/url.js';
import { bytesOf } from '../../src/tree/content.js';
import { sandbox, skillText } from '../support/sandbox.js';
import { site } from '../support/site.js';

const skill = (name, files) => ({ [name]: { 'SKILL.md': skillText(name), ...files } });
const resolve = (ctx, text) => urlKind.resolve(ctx, parseSource(text));
const names = async (ctx, text) => (await resolve(ctx, text)).map((pin) => pin.listed.name);

describe('finding the index', () => {
  test.each([false, true])('0.2, 0.1, then the origin (catch-all: %s)', async (catchAll) => {
    const [box, web] = [sandbox(), await site({ catchAll })];
    for (const [name, options] of [
      ['d', { version: '0.1' }],
      ['c', { version: '0.2' }],
      ['b', { version: '0.1', base: '/docs' }],
      ['a', { version: '0.2', base: '/docs' }],
    ]) {
      await web.publish(skill(name), options);
      const ctx = box.context();
      expect(await names(ctx, `${web.url}/docs/`)).toEqual([name]);
      expect(ctx.said).toEqual(options.base ? [] : [expect.stringMatching(/using the index of/)]);
    }
  });

  test('by its own address, or with one skill named', async () => {
    const [ctx, web] = [sandbox().context(), await site()];
    const { url } = await web.publish({ ...skill('a'), ...skill('b') }, { version: '0.1' });
    await web.publish(skill('other'));
    expect(await names(ctx, url)).toEqual(['a', 'b']);
    expect(await names(ctx, url.replace('/index.json', '#b'))).toEqual(['b']);
    await expect(names(ctx, `${url}#c`)).rejects.toThrow(/lists no skill `c`/);
  });

  test('a site that answers everything with a page has none', async () => {
    const web = await site({ catchAll: true });
    await expect(resolve(sandbox().context(), web.url)).rejects.toThrow(/has no index of skills/);
  });

  test('an unknown $schema is not processed, but an older index beside it is', async () => {
    const [box, web] = [sandbox(), await site()];
    const { index, path } = await web.publish(skill('new'));
    web.put(path, { ...index, $schema: 'https://example.com/9.json' });
    await expect(resolve(box.context(), web.url)).rejects.toThrow(/unknown format/);
    await web.publish(skill('old'), { version: '0.1' });
    const ctx = box.context();
    expect(await names(ctx, web.url)).toEqual(['old']);
    expect(ctx.said.join()).toMatch(/unknown format/);
  });

  test.each([
    ['cut short', '{"skills": [', 200, /is not valid/],
    ['failing', '', 501, /HTTP 501/],
    ['behind a login', '', 401, /not open to you/],
  ])("one that is %s does not give way to the origin's", async (_, body, status, message) => {
    const web = await site();
    await web.publish(skill('other'));
    web.put('/docs/.well-known/agent-skills/index.json', body, {}, status);
    await expect(resolve(sandbox().context(), `${web.url}/docs`)).rejects.toThrow(message);
  });
});

describe('0.2', () => {
  test('entries are pinned without a download, and checked when fetched', async () => {
    const [ctx, web] = [sandbox().context(), await site()];
    const { index } = await web.publish({ ...skill('a', { x: 'X' }), ...skill('b') });
    const [a, b] = await resolve(ctx, web.url);
    expect(web.requests).toHaveLength(1);
    expect(a).toEqual({
      source: { kind: 'url', url: `${web.url}/.well-known/agent-skills/a.tar.gz` },
      digest: index.skills[0].digest,
      listed: { name: 'a', description: 'Does a.' },
    });
    expect((await urlKind.fetch(ctx, a)).snapshot.entries).toHaveLength(2);
    web.put('/.well-known/agent-skills/b/SKILL.md', skillText('evil'));
    await expect(urlKind.fetch(ctx, b)).rejects.toThrow(/does not match its site's index/);
    web.put('/.well-known/agent-skills/b/SKILL.md', null);
    await expect(urlKind.fetch(sandbox().context(), b)).rejects.toThrow(/in the index, but gone/);
  });

  test("an entry's address is relative to its index, and never this machine's from afar", () => {
    const entry = { name: 'a', type: 'archive', digest: `sha256:${'0'.repeat(64)}` };
    const read = (url) => readArtifactEntry({ ...entry, url }, new URL('https://h.test/d/i.json'));
    expect(read('../a.zip#x').pin.source.url).toBe('https://h.test/a.zip');
    expect(read('http://localhost:1/a.zip')).toMatch(/points to this machine/);
  });

  test('each bad entry is reported, and the rest stand', async () => {
    const [ctx, web] = [sandbox().context(), await site()];
    const { index, path } = await web.publish(skill('a'));
    const [good] = index.skills;
    const bad = [
      { name: 'a' },
      { name: '../b' },
      { name: 'c', type: 'oci' },
      { name: 'd', digest: undefined },
      { name: 'e', url: 'file:///e.zip' },
      { name: 'f', url: 'f.zip?X-Amz-Signature=SECRET' },
    ];
    web.put(path, { ...index, skills: [null, good, ...bad.map((own) => ({ ...good, ...own }))] });
    const { skills, failures } = await install(ctx, [web.url], { all: true });
    expect(skills.map(({ name }) => name)).toEqual(['a']);
    expect(ctx.said.flatMap((line) => line.split('skipped ')[1] ?? [])).toEqual([
      '`a`: an earlier entry has that name',
      '`c`: `type` is neither `skill-md` nor `archive`',
    ]);
    expect(failures.map(({ error }) => error.message.split('bad entry, ')[1])).toEqual([
      'entry 1: it is not a map',
      '`../b`: `name` is not a valid skill name',
      '`d`: `digest` is missing',
      '`e`: `url` must be a plain web address, with no credential in it',
      '`f`: `url` must be a plain web address, with no credential in it',
    ]);
  });
});

describe('0.1', () => {
  async function published(files, { listed, ...options } = {}) {
    const web = await site(options);
    const { index, path, url } = await web.publish(skill('a', files), { version: '0.1' });
    if (listed) web.put(path, { skills: [{ ...index.skills[0], files: listed }] });
    return { web, pin: { source: parseSource(`site+${url}#a`) } };
  }

  test('an entry is its files, with no digest', async () => {
    const { web, pin } = await published({ 'd/50% #1?.md': 'odd', 'page.html': '<html>' });
    const ctx = sandbox().context();
    const [found] = await resolve(ctx, web.url);
    expect(formatSource(found.source)).toBe(formatSource(pin.source));
    expect(await siteKind.resolve(ctx, pin.source)).toEqual([found]);
    const { snapshot, digest } = await siteKind.fetch(ctx, found);
    const contents = await snapshot.load(snapshot.entries);
    expect(contents.map((content) => `${bytesOf(content)}`)).toEqual([
      skillText('a'),
      'odd',
      '<html>',
    ]);
    expect([found.digest, digest]).toEqual([undefined, undefined]);
  });

  test.each([
    [['../../x'], /escapes/],
    [['//127.0.0.1:1/x'], /absolute/],
    [['.git/config'], /\.git/],
    [['a', 'b', 'c'], /limit of 3 files/],
  ])('the files %j are refused before any is asked for', async (listed, message) => {
    const { web, pin } = await published({}, { listed });
    const ctx = sandbox().context({ limits: { files: 3 } });
    await expect(siteKind.fetch(ctx, pin)).rejects.toThrow(message);
    expect(web.requests).toHaveLength(1);
  });

  test('fetching stops at the limit of a skill', async () => {
    const many = Array.from({ length: 60 }, (_, n) => [`f${n}`, 'x'.repeat(100)]);
    const { web, pin } = await published(Object.fromEntries(many));
    const ctx = sandbox().context({ limits: { skillBytes: 300 } });
    await expect(siteKind.fetch(ctx, pin)).rejects.toThrow(/skill is over the limit/);
    expect(web.requests.length).toBeLessThan(20);
  });

  test.each([false, true])('what is gone is said to be (catch-all: %s)', async (catchAll) => {
    const { web, pin } = await published({}, { listed: ['gone.md'], catchAll });
    const fetch = () => siteKind.fetch(sandbox().context(), pin);
    await expect(fetch()).rejects.toThrow(/gone\.md is in the index, but gone/);
    const { path } = await web.publish(skill('b'), { version: '0.1' });
    await expect(fetch()).rejects.toThrow(/no longer lists/);
    web.put(path, null);
    await expect(fetch()).rejects.toThrow(/index .* is gone/);
  });
});
