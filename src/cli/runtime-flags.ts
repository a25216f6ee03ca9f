import { Flags } from '@oclif/core';
import type { OpenOptions } from '../runtime/open.js';
import { projectRootFlag } from './flags.js';

/** Which installed skills `prompt`, `read`, `run` and `mcp` see. */
export const installedFlags = {
  scope: Flags.option({
    options: ['user', 'project'] as const,
    summary: "Use one scope's skills. Default: the project's, then the user's.",
  })(),
  ...projectRootFlag,
};

export const untrustedFlag = {
  'allow-untrusted-scripts': Flags.boolean({
    summary:
      'Allow the scripts of a skill that has drifted or that no lock pins. Policy still holds.',
  }),
};

export function openOptions(flags: {
  scope?: 'user' | 'project';
  'project-root'?: string;
  'allow-untrusted-scripts'?: boolean;
}): OpenOptions {
  return {
    scope: flags.scope,
    projectRoot: flags['project-root'],
    allowUntrustedScripts: flags['allow-untrusted-scripts'],
  };
}
