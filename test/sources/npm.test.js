// biome-ignore-all lint/suspicious/noTemplateCurlyInString: an .npmrc spells its variables so
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { formatSource, parseSource } from '../../src/sources/grammar.js';
import { npmKind } from '../../src/sources/npm.js';
import { registryFor } from '../../src/sources/npm-access.js';
import { npmRegistry } from '../support/npm-registry.js';
import { makeCertificate } from '../support/registry.js';
import { sandbox, skillText, writeFiles } from '../support/sandbox.js';
import { listen } from '../support/server.js';
import { makeTar } from '../support/tar.js';
import { hasTools } from '../support/tools.js';

const FILES = { 'SKILL.md': skillText('pdf') };
const base64 = (text) => Buffer.from(text).toString('base64');

async function get(ctx, text = 'npm:pdf') {
  const [pin] = await npmKind.resolve(ctx, parseSource(text));
  return { pin, ...(await npmKind.fetch(ctx, pin)) };
}

async function withPdf(options) {
  const registry = await npmRegistry(options);
  const release = await registry.publish('pdf', '1.0.0', FILES);
  return { registry, release, context: () => sandbox({ env: registry.env }).context() };
}

/** A context with these lines in the user's and the project's .npmrc, and no npm to ask. */
function configured({ user = [], project = [], env }) {
  const box = sandbox({ env: { PATH: '', ...env } });
  writeFiles(box.home, { '.npmrc': `\ufeff${user.join('\r\n')}` });
  writeFiles(box.project, { '.npmrc': project.join('\n'), 'src/x': '' });
  return box.context({ cwd: path.join(box.project, 'src') });
}

test('a scoped package is pinned by version and integrity, with two requests', async () => {
  const registry = await npmRegistry({ base: '/npm', token: 't' });
  const { dist } = await registry.publish('@acme/ra-skill-pdf', '1.0.0', FILES);
  const ctx = sandbox({ env: registry.env }).context();
  const { pin, snapshot, digest } = await get(ctx, 'npm:@acme/ra-skill-pdf#a');
  expect(formatSource(pin.source)).toBe('npm:@acme/ra-skill-pdf@1.0.0#a');
  expect([pin.digest, digest, snapshot.name]).toEqual([dist.integrity, dist.integrity, 'pdf']);
  expect(snapshot.entries.map((entry) => entry.path)).toEqual(['package.json', 'SKILL.md']);
  expect(registry.requests).toHaveLength(2);
});

test('versions are picked as npm picks them', async () => {
  const { registry, context } = await withPdf();
  await registry.publish('pdf', '1.1.0', FILES);
  for (const version of ['1.2.0', '2.0.0', '3.0.0-rc.1'])
    await registry.publish('pdf', version, FILES, { tag: 'next' });
  await registry.publish('pdf', '2.1.0', FILES, { tag: 'old', deprecated: 'use 2.0' });
  registry.packuments.get('pdf').versions['9.0.0'] = { dist: null };
  const ctx = context();
  const pick = async (spec) => (await npmKind.resolve(ctx, { name: 'pdf', spec }))[0].source.spec;
  for (const [spec, version] of [
    [undefined, '1.1.0'],
    ['^1', '1.1.0'],
    ['>1.1 <2', '1.2.0'],
    ['>=2', '2.0.0'],
    ['v1.0.0', '1.0.0'],
    ['next', '3.0.0-rc.1'],
  ])
    expect([spec, await pick(spec)]).toEqual([spec, version]);
  expect(ctx.said).toEqual([]);
  expect([await pick('old'), await pick('~2.1')]).toEqual(['2.1.0', '2.1.0']);
  expect(ctx.said).toEqual(['pdf@2.1.0 is deprecated: use 2.0']);
  for (const spec of ['^9', 'constructor']) await expect(pick(spec)).rejects.toThrow(/no version/);
  expect(await npmKind.versions(ctx, { name: 'pdf' })).toHaveLength(6);
});

test('a packument may be larger than a manifest, but not without bound', async () => {
  const { registry, release } = await withPdf();
  release.readme = 'x'.repeat(10_000);
  const context = (limits) => sandbox({ env: registry.env }).context({ limits });
  await get(context({ manifestBytes: 1000 }));
  await expect(get(context({ fileBytes: 5000 }))).rejects.toThrow(/over the limit/);
});

test('an old package is pinned by its shasum, or else by what was fetched', async () => {
  const { release, context } = await withPdf();
  const { integrity, shasum } = release.dist;
  delete release.dist.integrity;
  expect((await get(context())).digest).toBe(
    `sha1-${Buffer.from(shasum, 'hex').toString('base64')}`,
  );
  delete release.dist.shasum;
  expect((await get(context())).digest).toBe(integrity);
});

test('other bytes under a pinned version are refused, whatever the registry says', async () => {
  const { registry, release, context } = await withPdf();
  const { pin } = await get(context());
  registry.tarballs.set(new URL(release.dist.tarball).pathname, await makeTar(FILES));
  await expect(get(context())).rejects.toThrow(/does not match its integrity hash/);
  await registry.publish('pdf', '1.0.0', { ...FILES, extra: '' });
  await expect(npmKind.fetch(context(), pin)).rejects.toThrow(/does not match its integrity hash/);
  registry.unpublish('pdf', '1.0.0');
  await expect(npmKind.fetch(context(), pin)).rejects.toThrow(/pdf@1\.0\.0 is gone/);
});

describe('the registry', () => {
  test("is the scope's, then the environment's, the project's and the user's", async () => {
    const at = (name) => `http://127.0.0.1:1/${name}`;
    const user = ['registry=${BASE}user', `@a:registry=${at('scope')}`];
    const project = [`registry = ${at('project')} ; ours`];
    const env = { BASE: at('') };
    const found = async (options, name = 'x') =>
      (await registryFor(configured({ user, env, ...options }), name)).pathname;
    expect(await found({})).toBe('/user/');
    expect(await found({ project }, '@b/x')).toBe('/project/');
    const all = { project, env: { NPM_CONFIG_REGISTRY: at('env') } };
    expect([await found(all), await found(all, '@a/x')]).toEqual(['/env/', '/scope/']);
  });

  test.skipIf(!hasTools('npm'))("is otherwise npm's own", async () => {
    const box = sandbox();
    writeFiles(box.root, { global: 'registry=http://127.0.0.1:1/global/' });
    const ctx = box.context({ env: { npm_config_globalconfig: path.join(box.root, 'global') } });
    expect((await registryFor(ctx, 'x')).href).toBe('http://127.0.0.1:1/global/');
  });

  test('is asked for when there is no npm either', async () => {
    await expect(registryFor(configured({}), 'x')).rejects.toThrow(/npm is not installed/);
  });
});

describe('a credential', () => {
  test.each([
    ['Bearer t', ['/npm/:_authToken=${TOKEN}', '/:_authToken=shorter', '/np:_authToken=other']],
    [`Basic ${base64('me:pw')}`, [`/npm:_auth="${base64('me:pw')}"`]],
    [`Basic ${base64('me:pw')}`, ['/:username=me', `/:_password=${base64('pw')}`]],
  ])('%s is matched by prefix in %j', async (authorization, lines) => {
    const { registry } = await withPdf({ authorization, base: '/npm' });
    const user = lines.map((line) => `//${registry.host}${line}`);
    const { pin } = await get(configured({ user, env: { ...registry.env, TOKEN: 't' } }));
    expect(pin.source.spec).toBe('1.0.0');
  });

  test('does not follow a tarball to another host', async () => {
    const [own, other] = [await withPdf({ token: 't' }), await withPdf()];
    own.release.dist = other.release.dist;
    await get(own.context());
    expect(other.registry.requests.map(({ headers }) => headers.authorization)).toEqual([
      undefined,
    ]);
  });

  test("from the environment goes only to the user's registries, if a project asks", async () => {
    const { registry } = await withPdf({ token: 'SECRET' });
    const project = [`registry=${registry.url}`, `//${registry.host}/:_authToken=\${TOKEN}`];
    const env = { TOKEN: 'SECRET' };
    const ctx = configured({ project, env });
    await expect(get(ctx)).rejects.toMatchObject({ code: 'UNAUTHORIZED' });
    expect(ctx.said).toEqual([expect.stringMatching(/may not send your environment/)]);
    const inAddress = configured({ project: [`registry=${registry.url}/\${TOKEN}/`], env });
    await expect(get(inAddress)).rejects.toThrow(/uses a variable/);
    expect(JSON.stringify(registry.requests)).not.toContain('SECRET');
    await get(configured({ project, env, user: [`@acme:registry=${registry.url}`] }));
  });
});

describe("a company's settings", () => {
  test.skipIf(!hasTools('openssl'))("name an authority, which a project's cannot", async () => {
    const tls = makeCertificate(sandbox().root);
    const { env } = (await withPdf({ tls })).registry;
    const inline = JSON.stringify(tls.cert.toString());
    for (const line of [`cafile=${tls.caFile}`, `ca=${inline}`, `ca[]=${inline}`])
      expect((await get(configured({ user: [line], env }))).snapshot.name).toBe('pdf');
    const ctx = configured({ project: [`cafile=${tls.caFile}`], env });
    await expect(get(ctx)).rejects.toMatchObject({ code: 'TLS' });
    expect(ctx.said).toEqual([expect.stringContaining('a project may not set `cafile`')]);
  });

  test('name a proxy', async () => {
    const asked = [];
    const proxy = await listen(({ url }, response) => {
      asked.push(url);
      response.writeHead(404).end();
    });
    onTestFinished(proxy.close);
    const box = sandbox();
    writeFiles(box.home, { '.npmrc': `registry=http://npm.invalid\nproxy=${proxy.url}` });
    await expect(get(box.context({ plainHttp: true }))).rejects.toMatchObject({
      code: 'NOT_FOUND',
    });
    expect(asked).toEqual(['http://npm.invalid/pdf']);
  });

  test('are those of `--project-root`, not of the current folder', async () => {
    const { registry } = await withPdf();
    const box = sandbox({ env: { PATH: '' } });
    writeFiles(box.project, { '.npmrc': `registry=${registry.url}` });
    const cwd = writeFiles(path.join(box.root, 'other'), { '.npmrc': 'registry=wrong' });
    await box.ok(['install', 'npm:pdf', '--project-root', box.project], { cwd });
    expect(registry.requests).toHaveLength(2);
  });

  test("are found at a monorepo's root, and under npm's prefix", async () => {
    const box = sandbox({ env: { PATH: '' } });
    writeFiles(box.project, {
      '.npmrc': '@a:registry=https://a.invalid',
      'app/skills.lock.yaml': '',
    });
    writeFiles(box.home, {
      '.npmrc': 'prefix=~/npm\n@c:registry=https://c.invalid',
      'npm/etc/npmrc': '@b:registry=https://b.invalid\n@c:registry=https://b.invalid',
    });
    const ctx = box.context({ cwd: path.join(box.project, 'app') });
    for (const scope of 'abc')
      expect((await registryFor(ctx, `@${scope}/pdf`)).host).toBe(`${scope}.invalid`);
  });
});
