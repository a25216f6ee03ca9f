import path from 'node:path';
import { expect, test } from 'vitest';
import { gitKind } from '../../src/sources/git.js';
import { bytesOf } from '../../src/tree/content.js';
import { makeRepository, serveGit } from '../support/git.js';
import { sandbox } from '../support/sandbox.js';

test.each([{}, { filters: false }, { byCommit: false }])('fetches with %j', async (options) => {
  const box = sandbox();
  const repository = makeRepository(path.join(box.root, 'org/repo'), { 'a/b': 'one' });
  const first = repository.head;
  repository.tag('v1', { annotated: true });
  repository.commit({ 'a/b': 'two' });
  const server = await serveGit(box.root, options);
  for (const ref of ['v1', first, first.slice(0, 8)]) {
    const ctx = box.context();
    const [pin] = await gitKind.resolve(ctx, { kind: 'git', url: `${server.url}/org/repo`, ref });
    const { snapshot, digest } = await gitKind.fetch(ctx, pin);
    expect(digest).toBe(first);
    expect((await snapshot.load(snapshot.entries)).map(bytesOf).join()).toBe('one');
  }
  await server.close();
});
