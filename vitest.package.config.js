import { defineConfig } from 'vitest/config';

// These install from a Git URL, which needs the npm registry, so `npm test` leaves them out.
export default defineConfig({
  test: { include: ['test/package/*.check.js'], testTimeout: 300_000 },
});
