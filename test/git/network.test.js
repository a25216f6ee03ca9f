import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { parseAddress } from '../../src/git/address.js';
import { credentialsFor, namedHosts } from '../../src/git/credentials.js';
import { makeRepository } from '../support/git.js';
import { sandbox } from '../support/sandbox.js';
import { hasTools } from '../support/tools.js';
import { BACKENDS, failure, read, resolve, serve, served } from './support.js';

const FILES = { file: 'one' };
const auth = { password: 's3cret-token' };
const sawCredentials = (server) => server.requests.some(({ headers }) => headers.authorization);

function withToken(box, server, GIT_TOKEN = auth.password) {
  const ctx = box.context({ env: { GIT_TOKEN } });
  namedHosts(ctx).add(server.host);
  return ctx;
}

/** Redirects `/old/…`, at once or only for a client that has logged in. */
const movedTo = (base, afterLogin) => (request, response) =>
  request.url.startsWith('/old/') &&
  (!afterLogin || request.headers.authorization) &&
  response.writeHead(301, { location: request.url.replace('/old', `${base}/org`) }).end();

test('each token is meant for its own hosts', () => {
  const ctx = sandbox().context({ env: { GITHUB_TOKEN: 'a', GITLAB_TOKEN: 'b', GIT_TOKEN: 'c' } });
  namedHosts(ctx).add('git.example.com');
  const tokensFor = (base) =>
    credentialsFor(ctx, parseAddress(`${base}/org/repo`))
      .map(({ password }) => password)
      .join();
  const expected = {
    'https://github.com': 'a',
    'https://gitlab.com': 'b',
    'https://git.example.com': 'c',
    'https://git.example.com:8443': '',
    'https://github.com.example.com': '',
    'https://github.com:8443': '',
    'http://github.com': '',
    'ssh://git@github.com': '',
  };
  for (const [base, tokens] of Object.entries(expected)) expect(tokensFor(base), base).toBe(tokens);
});

describe.each(BACKENDS)('%s', (_, env) => {
  test('says what is missing', async () => {
    const { box, root, repository, source, server } = await served(env);
    repository.tag('v1.0.0');
    makeRepository(path.join(root, 'org/empty'));
    makeRepository(path.join(root, 'org/headless')).commit(FILES, { branch: 'trunk' });
    const ctx = box.context();
    const said = async (text) => {
      const { message, details, hint } = await failure(resolve(ctx, text));
      return [message, ...details, hint].join('\n').replace(`${server.url}/org/`, '');
    };
    expect(await said(`${source}@mian`)).toBe(
      'repo has no branch, tag or commit `mian`\nbranches: main\ntags: v1.0.0\ndid you mean `main`?',
    );
    expect(await said(`${source}@ma*n`)).toMatch(/^repo has no branch, tag or commit `ma\*n`/);
    expect(await said(`${source}@abcdef1`)).toMatch(/give all of its digits$/);
    expect(await said(`${source}@^2`)).toMatch(/^no version of repo matches `\^2`/);
    expect(await said(source.replace(/repo$/, 'empty'))).toMatch(/^empty is an empty repository/);
    expect(await said(source.replace(/repo$/, 'headless'))).toMatch(
      /^headless has no default branch\nbranches: trunk/,
    );
    expect(await said(`${source}-certificates`)).toMatch(/^there is no Git repository at repo-c/);
  });

  test('gives GIT_TOKEN to a named host that asks for it, and to no other', async () => {
    const { box, source, server, options } = await served(env);
    expect(await read(withToken(box, server, 'stale'), source)).toEqual(FILES);
    options.auth = auth;
    const unnamed = await failure(read(box.context({ env: { GIT_TOKEN: auth.password } }), source));
    expect([unnamed.code, sawCredentials(server)]).toEqual(['GIT_AUTH', false]);
    expect(unnamed.hint).toContain(`SKILLPIN_GIT_HOST=${server.host}`);

    expect(await read(withToken(box, server), source)).toEqual(FILES);
    const wrong = await failure(read(withToken(box, server, 'wr0ng'), source));
    expect([wrong.code, wrong.details]).toEqual(['GIT_AUTH', ['GIT_TOKEN was not accepted']]);
  });

  test('follows a private repository that moved, with the token only within its origin', async () => {
    const { box, root, server, options } = await served(env, FILES, { auth });
    const old = `git+${server.url}/old/repo`;
    options.intercept = movedTo('');
    expect(await read(withToken(box, server), old)).toEqual(FILES);

    for (const [afterLogin, guarded] of [
      [false, 'GET'],
      [false, 'POST'],
      [true, 'GET'],
      [true, 'POST'],
    ]) {
      const other = await serve(root, {
        intercept: (request, response) =>
          request.method === guarded &&
          response.writeHead(401, { 'www-authenticate': 'Basic realm="git"' }).end(),
      });
      options.intercept = movedTo(other.url, afterLogin);
      await failure(read(withToken(box, server), old));
      expect([other.requests.length > 0, sawCredentials(other)]).toEqual([true, false]);
    }
  });

  test('retries a passing fault, and gives up on silence or a closed port', async () => {
    const { box, source, server, options } = await served(env);
    options.intercept = (_, response) =>
      server.requests.length === 2 && response.writeHead(503).end();
    expect(await read(box.context(), source)).toEqual(FILES);

    const dropped = new Promise((done) => {
      options.intercept = (request) => request.socket.on('close', done);
    });
    const impatient = box.context({ env: { SKILLPIN_TIMEOUT: env.PATH === '' ? '0.05' : '1' } });
    expect((await failure(read(impatient, source))).code).toBe('TIMEOUT');
    await dropped;
    await server.close();
    expect((await failure(read(box.context(), source))).code).toBe('NETWORK');
  });

  test('obeys offline, the plain-HTTP rule and proxy settings', async () => {
    const { box, source, server } = await served(env);
    // The server is also the proxy, so that the made-up host is never looked up.
    const proxied = { HTTP_PROXY: server.url };
    const far = 'git+http://git.invalid/org/repo';
    expect((await failure(read(box.context({ offline: true }), source))).code).toBe('OFFLINE');
    expect((await failure(read(box.context({ env: proxied }), far))).code).toBe('INSECURE_URL');
    expect(server.requests).toEqual([]);
    expect(await read(box.context({ env: proxied, plainHttp: true }), far)).toEqual(FILES);
    expect(server.requests[0].url).toMatch(/^http:\/\/git\.invalid\//);
    expect(await read(box.context({ env: proxied }), source)).toEqual(FILES);
    expect(server.requests.at(-1).url).toBe('/org/repo/git-upload-pack');
  });

  test.skipIf(!hasTools('openssl'))('trusts a private authority only when told to', async () => {
    const { box, root } = await served(env);
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => path.join(box.root, name));
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], {
      stdio: 'ignore',
    });
    const tls = { key: fs.readFileSync(key), cert: fs.readFileSync(cert) };
    const source = `git+${(await serve(root, { tls })).url}/org/repo`;
    expect((await failure(read(box.context(), source))).code).toBe('TLS');
    expect(await read(box.context({ caFile: cert }), source)).toEqual(FILES);
  });
});
