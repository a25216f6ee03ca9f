import path from 'node:path';
import * as v from 'valibot';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import {
  compose,
  createSharedCache,
  createSharedRateLimiter,
  development,
  MiddlewareChain,
  production,
  RateLimitError,
  testing,
  ValidationError,
  withCache,
  withLogging,
  withRateLimit,
  withRetry,
  withValidation,
} from '../../src/middleware/index.js';
import { exec, ROOT } from '../support/files.js';

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'performance', 'Date'] }));
afterEach(() => vi.useRealTimers());

const echo = () => vi.fn((state) => state);
const fail = () => {
  throw new Error('down');
};

test('the first middleware is outermost, in compose and in a chain', async () => {
  const mark = (name) => (node) => async (state) => `${await node(state + name)}${name}`;
  expect(await compose(mark('a'), mark('b'))((state) => `${state}|`)('')).toBe('ab|ba');
  expect(await new MiddlewareChain().use(mark('a')).use(mark('b')).build(echo())('')).toBe('abba');
  await expect(compose()(fail)()).rejects.toThrow('down');
});

describe('withRetry', () => {
  test.each([
    ['exponential', [0, 100, 300, 650]],
    ['linear', [0, 100, 300, 600]],
    ['constant', [0, 100, 200, 300]],
  ])('backs off: %s', async (backoff, expected) => {
    const began = performance.now();
    const times = [];
    const node = () => times.push(performance.now() - began) && fail();
    const options = { backoff, maxAttempts: 4, initialDelay: 100, maxDelay: 350 };
    const done = expect(withRetry(node, options)()).rejects.toThrow('down');
    await vi.runAllTimersAsync();
    await done;
    expect(times).toEqual(expected);
  });

  test('stops at an error that retryIf refuses', async () => {
    const node = vi.fn(fail);
    await expect(withRetry(node, { retryIf: () => false })()).rejects.toThrow('down');
    expect(node).toHaveBeenCalledOnce();
  });
});

describe('withCache', () => {
  test('shares overlapping calls, ignores key order, and expires', async () => {
    const node = echo();
    const [onCacheHit, onCacheMiss] = [vi.fn(), vi.fn()];
    const cached = withCache(node, { ttl: 1000, onCacheHit, onCacheMiss });
    await Promise.all([cached({ a: 1, b: 2 }), cached({ b: 2, a: 1 })]);
    expect([node, onCacheHit, onCacheMiss].map((spy) => spy.mock.calls.length)).toEqual([1, 1, 1]);
    vi.advanceTimersByTime(1000);
    await cached({ a: 1, b: 2 });
    expect(node).toHaveBeenCalledTimes(2);
  });

  test('forgets a failure', async () => {
    const cached = withCache(vi.fn().mockImplementationOnce(fail).mockReturnValue('up'));
    await expect(cached(1)).rejects.toThrow('down');
    expect(await cached(1)).toBe('up');
  });

  test('asks for a key where JSON would confuse two states', async () => {
    await expect(withCache(echo())({ ids: new Set([1]) })).rejects.toThrow('keyGenerator');
    const keyed = withCache(echo(), { keyGenerator: (set) => [...set].join() });
    expect(await keyed(new Set([1]))).toEqual(new Set([1]));
  });

  test.each([
    ['lru', 'b'],
    ['lfu', 'c'],
    ['fifo', 'a'],
  ])('%s evicts %s', async (evictionStrategy, evicted) => {
    const node = echo();
    const cached = withCache(node, { maxSize: 3, evictionStrategy });
    for (const key of 'abbbcaad') await cached(key);
    for (const key of 'abc'.replace(evicted, '')) await cached(key);
    expect(node).toHaveBeenCalledTimes(4);
    await cached(evicted);
    expect(node).toHaveBeenCalledTimes(5);
  });

  test('a shared cache keeps its nodes apart', async () => {
    const cache = createSharedCache();
    expect(await cache.withCache(() => 'search')('q')).toBe('search');
    expect(await cache.withCache(() => 'recommend')('q')).toBe('recommend');
    expect(cache.size()).toBe(2);
    cache.clear();
    expect(cache.size()).toBe(0);
  });
});

describe('withRateLimit', () => {
  test.each([
    ['token-bucket', 400],
    ['sliding-window', 900],
    ['fixed-window', 900],
  ])('%s refuses a third call for %i ms', async (strategy, wait) => {
    const onRateLimitExceeded = vi.fn();
    const limiter = createSharedRateLimiter({
      maxRequests: 2,
      windowMs: 1000,
      strategy,
      onRateLimitExceeded,
    });
    const [first, second] = [limiter.withRateLimit(echo()), limiter.withRateLimit(echo())];
    await Promise.all([first(), second()]);
    vi.advanceTimersByTime(100);
    const error = await first().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(RateLimitError);
    expect(error.retryAfterMs).toBe(wait);
    expect(onRateLimitExceeded).toHaveBeenCalledWith(error);
    vi.advanceTimersByTime(wait);
    expect(await first('through')).toBe('through');
  });

  test('refuses settings that could not limit', () => {
    expect(() => withRateLimit(echo(), { maxRequests: 5 })).toThrow('`windowMs`');
    expect(() => withRateLimit(echo(), { maxRequests: 5, windowMs: 1, strategy: 'x' })).toThrow(
      '`strategy`',
    );
  });
});

describe('withValidation', () => {
  const inputSchema = v.object({
    query: v.string('must be text'),
    page: v.optional(v.number(), 1),
  });

  test("passes on a schema's output, and never runs the node on bad input", async () => {
    const node = echo();
    const onValidationError = vi.fn();
    const checked = withValidation(node, { inputSchema, onValidationError });
    await expect(checked({ query: 1 })).rejects.toThrow(
      'the input is not valid: query: must be text',
    );
    expect(node).not.toHaveBeenCalled();
    expect(onValidationError.mock.calls[0][0]).toBeInstanceOf(ValidationError);
    expect(await checked({ query: 'a' })).toEqual({ query: 'a', page: 1 });
  });

  test.each([
    [() => false, 'it was refused'],
    [() => undefined, 'it was refused'],
    [async () => 'too short', 'too short'],
    [fail, 'down'],
  ])('a function refuses unless it gives true: %#', async (outputSchema, message) => {
    await expect(withValidation(echo(), { outputSchema })('x')).rejects.toMatchObject({
      stage: 'output',
      issues: [{ path: '', message }],
    });
  });
});

describe('logging and presets', () => {
  const log = () => {
    const lines = [];
    return { lines, logger: (level, message) => lines.push(`${level} ${message}`) };
  };

  test('a state is logged only when tracing is asked for', async () => {
    const { lines, logger } = log();
    await withLogging({ name: 'a', logger })(echo())('secret');
    await development(echo(), { nodeName: 'b', logger, enableTracing: true })('seen');
    expect(lines).toEqual([
      'info a finished in 0 ms',
      'debug b started',
      "debug b got 'seen'",
      "debug b gave 'seen'",
      'info b finished in 0 ms',
    ]);
  });

  test('production retries, logs once, then falls back', async () => {
    const { lines, logger } = log();
    const node = vi.fn(fail);
    const errorOptions = { rethrow: false, onError: (error, state) => `${state} ${error.message}` };
    const result = production(node, { nodeName: 'n', logger, enableRetry: true, errorOptions })(
      'is',
    );
    await vi.runAllTimersAsync();
    expect(await result).toBe('is down');
    expect(node).toHaveBeenCalledTimes(3);
    expect(lines).toEqual(['error n failed after 3000 ms: down']);
    await expect(production(node, { nodeName: 'n', logger })()).rejects.toThrow('down');
  });

  test('testing stands in for a node', async () => {
    const mocked = testing(fail, { mockResponse: 0 });
    expect(await mocked('q')).toBe(0);
    expect(mocked.invocations).toEqual(['q']);
    await expect(testing(echo(), { simulateError: true })()).rejects.toThrow('simulated');
  });
});

test('a `retryIf` that gives any false value stops, and a misspelt choice is refused', async () => {
  const node = vi.fn(() => Promise.reject(new Error('no')));
  await expect(withRetry(node, { retryIf: (error) => error.retryable })()).rejects.toThrow('no');
  expect(node).toHaveBeenCalledOnce();
  expect(() => withRetry(node, { backoff: 'expo' })).toThrow('`backoff` must be one of');
  expect(() => withCache(node, { evictionStrategy: 'LRU' })).toThrow('must be one of lru');
});

test('a stack takes its types from its node', async () => {
  vi.useRealTimers();
  const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
  const flags = '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --types node';
  const args = [tsc, ...flags.split(' '), 'test/middleware/inferred.ts'];
  expect(await exec(process.execPath, args, { cwd: ROOT })).toMatchObject({ code: 0, stdout: '' });
});
