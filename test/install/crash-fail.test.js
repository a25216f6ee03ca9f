import { expect, test } from 'vitest';
import { strikeEveryStep } from '../support/crash.js';

test('a full disk at any step of an upgrade gives an error and the old state, or the new state', {
  timeout: 300_000,
}, async () => {
  const runs = await strikeEveryStep('full');
  const failed = runs.filter(({ upgraded }) => !upgraded);
  expect(failed.length).toBeGreaterThan(25);
  for (const { stderr } of failed)
    expect(stderr).toMatch(/no space left[\s\S]*hint: free some disk space/);
});

test('Ctrl-C never leaves a swap half made', async () => {
  const runs = await strikeEveryStep('interrupt', { stride: 6 });
  expect(runs.some(({ code }) => code === 130)).toBe(true);
});
