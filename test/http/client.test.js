import { Readable } from 'node:stream';
import { describe, expect, onTestFinished, test } from 'vitest';
import { send } from '../../src/http/client.js';
import { proxyFor } from '../../src/http/url.js';
import { failure } from '../oci/support.js';
import { basic, serve, tunnelTo } from '../support/quirk-registry.js';
import { makeCertificate } from '../support/registry.js';
import { sandbox } from '../support/sandbox.js';
import { listen } from '../support/server.js';
import { hasTools } from '../support/tools.js';

const get = (ctx, url, request) =>
  send(ctx, { url, ...request }, async ({ status, bytes }) => `${status} ${await bytes()}`);
const context = (env, options) => sandbox({ env }).context(options);
const inTurn =
  (...answers) =>
  (request) => {
    const answer = answers.length > 1 ? answers.shift() : answers[0];
    return typeof answer === 'function' ? answer(request) : answer;
  };

describe('retries', () => {
  test('a reset in the middle of a body starts the read again', async () => {
    const cut = ({ response }) => {
      response.writeHead(200, { 'content-length': 100 }).write('half', () => response.destroy());
    };
    const { url } = await serve(inTurn(cut, { body: 'whole' }));
    expect(await get(context(), url)).toBe('200 whole');
  });

  test('Retry-After is waited out, and the last answer is given', async () => {
    const times = [];
    const { url } = await serve(() => ({
      status: 503,
      body: 'busy',
      headers: { 'retry-after': times.push(Date.now()) === 1 ? '1' : new Date(0).toUTCString() },
    }));
    expect(await get(context(), url)).toBe('503 busy');
    expect(times).toHaveLength(4);
    expect(times[1] - times[0]).toBeGreaterThan(900);
  });

  test('a streamed body is made again for each try, unless retries are off', async () => {
    const busy = { status: 503, headers: { 'retry-after': '0' } };
    const { url } = await serve(inTurn(busy, ({ body }) => ({ body }), busy, {}));
    const request = {
      method: 'PUT',
      body: () => Readable.from(['a', 'b']),
      headers: { 'content-length': '2' },
    };
    expect(await get(context(), url, request)).toBe('200 ab');
    expect(await get(context(), url, { ...request, retry: false })).toBe('503 ');
  });

  test.each([
    ['before the head', () => {}],
    ['in the body', ({ response }) => void response.write('half')],
  ])('silence %s times out', async (_, answer) => {
    const { url } = await serve(answer);
    expect(
      await failure(get(context({ SKILLPIN_TIMEOUT: '0.1' }), url, { retry: false })),
    ).toMatchObject({ code: 'TIMEOUT' });
  });
});

test('an upload that is refused early is dropped', async () => {
  const server = await listen((_, response) => response.writeHead(413).end('too large'));
  onTestFinished(server.close);
  const stream = new Readable({ read() {} });
  stream.push('start');
  const closed = new Promise((resolve) => stream.on('close', resolve));
  const request = { method: 'PUT', body: () => stream, headers: { 'content-length': '1000000' } };
  expect(await get(context(), server.url, request)).toBe('413 too large');
  await closed;
});

test('one connection serves requests in turn, read or not', async () => {
  const { url, server } = await serve(({ url }) =>
    url.pathname === '/old' ? { status: 302, headers: { location: '/' } } : { body: 'text' },
  );
  let connections = 0;
  server.on('connection', () => connections++);
  const ctx = context();
  await get(ctx, `${url}/old`);
  await send(ctx, { url }, () => {});
  await send(ctx, { url, method: 'HEAD' }, () => {});
  await get(ctx, url);
  expect(connections).toBe(1);
});

describe('redirects', () => {
  test('credentials stay with their origin, and a signed query is not logged', async () => {
    const other = await serve(() => ({}));
    const home = await serve(
      inTurn(
        { status: 307, headers: { location: '/b' } },
        { status: 307, headers: { location: `http://u:p@${other.host}/?signature=s3cret` } },
      ),
    );
    const log = [];
    await get(context({}, { reporter: { debug: (line) => log.push(line) } }), home.url, {
      authorization: 'Bearer s3cret',
    });
    expect(
      [...home.requests, ...other.requests].map(({ headers }) => headers.authorization),
    ).toEqual(['Bearer s3cret', 'Bearer s3cret', undefined]);
    expect(log.join()).toContain(other.host);
    expect(log.join()).not.toContain('s3cret');
  });

  test('a loop ends, and a form goes to no other origin', async () => {
    const loop = await serve(() => ({ status: 302, headers: { location: '/' } }));
    const away = await serve(() => ({ status: 307, headers: { location: loop.url } }));
    const form = {
      method: 'POST',
      body: Buffer.from('a=b'),
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    };
    expect(await failure(get(context(), away.url, form))).toMatchObject({ code: 'BAD_REDIRECT' });
    expect(loop.requests).toEqual([]);
    expect(await failure(get(context(), loop.url))).toMatchObject({ code: 'BAD_REDIRECT' });
  });
});

test('plain HTTP off loopback needs the flag, and goes through HTTP_PROXY', async () => {
  const proxy = await serve(() => ({ body: 'proxied' }));
  const env = { HTTP_PROXY: proxy.host };
  expect(await failure(get(context(env), 'http://registry.test/a'))).toMatchObject({
    code: 'INSECURE_URL',
  });
  expect(await get(context(env, { plainHttp: true }), 'http://registry.test/a')).toBe(
    '200 proxied',
  );
  expect(proxy.requests).toMatchObject([{ url: 'http://registry.test/a' }]);
});

test.each([
  ['*', 'a.test', false],
  ['other.test, a.test', 'a.test', false],
  ['.a.test', 'x.a.test', false],
  ['a.test', 'xa.test', true],
  ['a.test:8443', 'a.test', true],
  ['A.test:443', 'a.test', false],
  ['192.0.2.0/24', '192.0.2.7', false],
  ['192.0.2.0/30,192.0.2.0/99', '192.0.2.7', true],
  ['2001:db8::1', '[2001:db8::1]', false],
  ['', 'localhost:5000', false],
])('NO_PROXY=%s proxies %s: %s', (list, host, proxied) => {
  expect(proxyFor(new URL(`https://${host}`), { HTTPS_PROXY: 'proxy.test', NO_PROXY: list })).toBe(
    proxied ? 'http://proxy.test' : undefined,
  );
});

describe.skipIf(!hasTools('openssl'))('TLS', () => {
  async function setUp({ answer = () => ({ body: 'hello' }), intercept } = {}) {
    const box = sandbox();
    const tls = makeCertificate(box.root, ['IP:127.0.0.1', 'DNS:localhost', 'DNS:registry.test']);
    const server = await serve(answer, { tls });
    const proxy = await tunnelTo(server, intercept);
    box.env.HTTPS_PROXY = `http://ann:p%40ss@${proxy.host}`;
    return { box, server, proxy, ctx: box.context({ caFile: tls.caFile }) };
  }

  test('a private authority must be named, with or without a proxy', async () => {
    const { box, server, proxy, ctx } = await setUp();
    for (const url of [server.url, 'https://registry.test']) {
      expect(await failure(get(box.context(), url))).toMatchObject({
        code: 'TLS',
        hint: expect.stringContaining('--ca-file'),
      });
      expect([await get(ctx, url), await get(ctx, url)]).toEqual(['200 hello', '200 hello']);
    }
    const tunnel = {
      to: 'registry.test:443',
      headers: { 'proxy-authorization': basic('ann', 'p@ss') },
    };
    expect(proxy.tunnels).toMatchObject([tunnel, tunnel]);
    expect(server.requests.some(({ headers }) => headers['proxy-authorization'])).toBe(false);
  });

  test.each(['other.test', '192.0.2.7'])(
    'in a tunnel, the certificate must name %s',
    async (host) => {
      const { ctx } = await setUp();
      expect(await failure(get(ctx, `https://${host}`))).toMatchObject({ code: 'TLS' });
    },
  );

  test('a remote server cannot redirect into this machine', async () => {
    const local = await serve(() => ({}));
    const { ctx } = await setUp({
      answer: () => ({ status: 302, headers: { location: local.url } }),
    });
    expect(await failure(get(ctx, 'https://registry.test'))).toMatchObject({
      code: 'BAD_REDIRECT',
    });
    expect(local.requests).toEqual([]);
  });

  test.each([
    ['HTTP/1.1 407 No\r\n\r\n', 'PROXY'],
    ['HTTP/1.1 401 No\r\nwww-authenticate: Basic\r\ncontent-length: 0\r\n\r\n', 'PROXY'],
    ['HTTP/1.1 502 No\r\n\r\n', 'NETWORK'],
    ['', 'NETWORK'],
  ])("the proxy's answer %j is not taken for the server's", async (answer, code) => {
    const { ctx } = await setUp({ intercept: (socket) => socket.end(answer) });
    const error = await failure(get(ctx, 'https://registry.test', { retry: false }));
    expect(error).toMatchObject({ code, message: expect.stringContaining('the proxy 127.0.0.1') });
    expect(JSON.stringify(error)).not.toMatch(/p(@|%40)ss/);
  });

  test('a silent proxy times out, and its socket ends with the operation', async () => {
    let ended;
    const { ctx } = await setUp({
      intercept: (socket) => (ended = new Promise((resolve) => socket.resume().on('end', resolve))),
    });
    ctx.env.SKILLPIN_TIMEOUT = '0.3';
    expect(await failure(get(ctx, 'https://registry.test', { retry: false }))).toMatchObject({
      code: 'TIMEOUT',
    });
    ctx.close();
    await ended;
  });
});
