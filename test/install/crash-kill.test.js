import { expect, test } from 'vitest';
import { strikeEveryStep } from '../support/crash.js';

test('SIGKILL at any step of an upgrade leaves it wholly undone or wholly done', {
  timeout: 300_000,
}, async () => {
  const runs = await strikeEveryStep('kill');
  expect(runs.length).toBeGreaterThan(30);
  expect(runs.filter(({ signal }) => signal !== 'SIGKILL')).toEqual([]);
  expect(new Set(runs.map(({ upgraded }) => upgraded))).toEqual(new Set([false, true]));
});
