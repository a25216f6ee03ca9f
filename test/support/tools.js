import which from 'which';

/**
 * Whether outside programs are installed, for `describe.skipIf(!hasTools(…))`. A missing one is
 * said aloud, and under CI it is an error.
 */
export function hasTools(...names) {
  const missing = names.filter((name) => !which.sync(name, { nothrow: true }));
  if (missing.length === 0) return true;
  if (process.env.CI === 'true')
    throw new Error(`CI needs ${missing.join(', ')}; .ci/run installs them`);
  process.stderr.write(`skipped: some tests need ${missing.join(', ')}\n`);
  return false;
}
