import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { gitKind } from '../../src/sources/git.js';
import { buildTree } from '../../src/tree/build.js';
import { bytesOf } from '../../src/tree/content.js';
import { BACKENDS, connections, failure, open, read, resolve, served, textsOf } from './support.js';

describe.each(BACKENDS)('%s', (_, env) => {
  test('resolves every kind of ref', async () => {
    const { box, repository, source, server } = await served(env);
    const first = repository.head;
    repository.tag('v1.0.0');
    repository.branch('same');
    const second = repository.commit({ file: 'two' });
    repository.tag('v1.2.0', { annotated: true });
    repository.tag('same');
    const feature = repository.commit({ file: 'feature' }, { branch: 'feature/x' });
    repository.tag('feature', { at: first });
    const third = repository.commit({ file: 'three' });
    repository.tag('v2.0.0');
    repository.branch('cafe', { at: second });

    expect((await resolve(box.context({ offline: true }), `${source}@${first}`)).digest).toBe(
      first,
    );
    const ctx = box.context();
    const expected = {
      '': third,
      '@feature/x': feature,
      '@v1.0.0': first,
      '@v1.2.0': second,
      '@same': second,
      '@refs/heads/same': first,
      '@cafe': second,
      [`@${feature.slice(0, 8)}`]: feature,
    };
    for (const [suffix, commit] of Object.entries(expected))
      expect((await resolve(ctx, source + suffix)).digest, suffix).toBe(commit);

    const url = `${server.url}/org/repo`;
    expect(await resolve(ctx, `${source}@^1#docs`)).toEqual({
      source: { kind: 'git', url, ref: 'v1.2.0', subfolder: 'docs' },
      digest: second,
    });
    expect(await resolve(ctx, `${url}/blob/feature/x/skills/pdf/SKILL.md`)).toEqual({
      source: { kind: 'git', url, ref: 'feature/x', subfolder: 'skills/pdf' },
      digest: feature,
    });
    expect((await resolve(ctx, `${url}/tree/${first}/a/b`)).source.subfolder).toBe('a/b');
    expect(await read(ctx, `${source}@^1`)).toEqual({ file: 'two' });
    expect((await gitKind.versions(ctx, { kind: 'git', url })).join(' ')).toBe(
      'feature same v1.0.0 v1.2.0 v2.0.0',
    );
  });

  test('gives files, execute bits, links and submodules as they were committed', async () => {
    const large = randomBytes(300_000);
    const { box, source } = await served(env, {
      '.gitattributes': '* text eol=crlf ident\nrun.sh export-ignore\n',
      'a b/é\u{1f600}.md': 'one\n$Id$\n',
      empty: '',
      large,
      link: { link: 'run.sh' },
      'run.sh': { executable: '#!/bin/sh\n' },
      vendor: { submodule: '1'.repeat(40) },
    });
    const ctx = box.context();
    const snapshot = await open(ctx, source);
    const { tree, warnings } = await buildTree(ctx, snapshot, '');
    expect(snapshot.name).toBe('repo');
    expect(tree.slice(1).map((file) => [file.path, file.executable, bytesOf(file)])).toEqual([
      ['a b/é\u{1f600}.md', false, Buffer.from('one\n$Id$\n')],
      ['empty', false, Buffer.alloc(0)],
      ['large', false, expect.toSatisfy((bytes) => bytes.equals(large))],
      ['link', true, Buffer.from('#!/bin/sh\n')],
      ['run.sh', true, Buffer.from('#!/bin/sh\n')],
    ]);
    expect(warnings).toEqual(['vendor is a Git submodule, and its files are not installed']);
  });

  const refusals = {
    nothing: {},
    filters: { filters: false },
    'the blob filter': { config: { 'uploadpackfilter.allow': false } },
    'commits and single blobs': { byCommit: false },
  };
  test.each(Object.keys(refusals))(
    'fetches a pin that was left behind, refused %s',
    async (key) => {
      const { box, repository, source } = await served(env, undefined, refusals[key]);
      const ctx = box.context();
      const pin = await resolve(ctx, `${source}@main`);
      repository.commit({ file: 'two' });
      for (const context of [ctx, box.context()]) {
        const { snapshot, digest } = await gitKind.fetch(context, pin);
        expect([digest, await textsOf(snapshot)]).toEqual([pin.digest, { file: 'one' }]);
      }
    },
  );

  test('finds a commit that only another branch still holds, and says when it is gone', async () => {
    const { box, repository, source } = await served(env, undefined, { byCommit: false });
    const pin = await resolve(box.context(), `${source}@main`);
    repository.commit({ other: 'x' }, { branch: 'old' });
    repository.commit({ file: 'rewritten' }, { parent: null });
    expect((await textsOf((await gitKind.fetch(box.context(), pin)).snapshot)).file).toBe('one');
    repository.git('branch', '-D', 'old');
    const error = await failure(gitKind.fetch(box.context(), pin));
    expect([error.code, error.message]).toEqual([
      'GIT_COMMIT_GONE',
      `${pin.source.url} has no commit ${pin.digest}`,
    ]);
  });

  test('takes nothing but a commit for a pin', async () => {
    const { box, repository, source } = await served(env);
    repository.tag('v1', { annotated: true });
    const ctx = box.context();
    const pin = await resolve(ctx, source);
    const codeFor = async (digest) => (await failure(gitKind.fetch(ctx, { ...pin, digest }))).code;
    expect(await codeFor(repository.git('rev-parse', 'v1'))).toBe('GIT_COMMIT_GONE');
    expect(await codeFor('2'.repeat(40))).toBe('GIT_COMMIT_GONE');
    expect(await codeFor('main')).toBe('BAD_DIGEST');
  });

  test('serves concurrent readers of a commit with one download', async () => {
    const files = { 'a/1': '1', 'a/2': '2', 'b/1': '1', 'c/3': '3' };
    const { box, source, server } = await served(env, files);
    const ctx = box.context();
    const sizes = ['a', 'b', 'c'].map(async (folder) => {
      const snapshot = await open(ctx, `${source}#${folder}`);
      return (await buildTree(ctx, snapshot, folder)).tree.length;
    });
    expect(await Promise.all(sizes)).toEqual([2, 1, 1]);
    expect(await read(ctx, source)).toEqual(files);
    expect(server.requests.length).toBeLessThanOrEqual(5);
    expect(connections(server)).toBeLessThanOrEqual(2);
  });

  test('refuses only the folder with a name that is not UTF-8 or a file past a limit', async () => {
    const { box, source } = await served(
      env,
      new Map([
        [Buffer.from('latin/caf\xe9', 'latin1'), 'x'],
        ['large/file', 'x'.repeat(200_000)],
        ['many/1', '1'.repeat(60_000)],
        ['many/2', '2'.repeat(60_000)],
        ['good/file', 'fine'],
      ]),
    );
    const ctx = box.context({ limits: { fileBytes: 100_000, skillBytes: 100_000 } });
    const snapshot = await open(ctx, source);
    const refusal = (folder) => failure(buildTree(ctx, snapshot, folder));
    expect((await refusal('latin')).code).toBe('UNSAFE_PATH');
    expect((await refusal('large')).message).toMatch(/^the file `large\/file` is over the limit/);
    expect((await refusal('many')).message).toMatch(/^the skill is over the limit/);
    expect((await buildTree(ctx, snapshot, 'good')).tree).toHaveLength(1);
  });

  test('refuses trees that unfold without end, or that name a way out', async () => {
    const { box, repository, source } = await served(env);
    const commitOf = (tree) => repository.git('commit-tree', '-m', 'Odd', tree);
    let tree = repository.git('rev-parse', 'main^{tree}');
    repository.branch('escape', { at: commitOf(repository.tree({ '..': tree })) });
    for (let depth = 0; depth < 5; depth++)
      tree = repository.tree(Object.fromEntries(Array.from({ length: 99 }, (_, n) => [n, tree])));
    repository.branch('bomb', { at: commitOf(tree) });
    const ctx = box.context({ limits: { files: 10 } });
    expect((await failure(open(ctx, `${source}@bomb`))).code).toBe('OVER_LIMIT');
    expect((await failure(open(ctx, `${source}@escape`))).code).toBe('GIT_BROKEN');
  });

  test('reads a SHA-256 repository, or says that it takes Git', async () => {
    const { box, source, repository } = await served(env, undefined, { objectFormat: 'sha256' });
    for (const text of [source, `${source}@${repository.head}`]) {
      const outcome = await read(box.context(), text).catch((error) => error.code);
      expect(outcome).toEqual(env.PATH === '' ? 'GIT_MISSING' : { file: 'one' });
    }
  });
});
