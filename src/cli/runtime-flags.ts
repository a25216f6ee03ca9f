import { Flags } from '@oclif/core';
import type { OpenOptions } from '../runtime/open.js';
import { scopeFlags, scopeOptions } from './flags.js';

/** Which installed skills `prompt`, `read`, `run` and `mcp` see. */
export const installedFlags = scopeFlags("both, the project's first");

export const untrustedFlag = {
  'allow-untrusted-scripts': Flags.boolean({
    summary:
      'Allow the scripts of a skill that has drifted or that no lock pins. Policy still holds.',
  }),
};

export function openOptions(
  flags: Parameters<typeof scopeOptions>[0] & { 'allow-untrusted-scripts'?: boolean },
): OpenOptions {
  return { ...scopeOptions(flags), allowUntrustedScripts: flags['allow-untrusted-scripts'] };
}
