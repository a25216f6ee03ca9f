import { Flags } from '@oclif/core';

export const networkFlags = {
  'plain-http': Flags.boolean({
    summary: 'Use HTTP without TLS. Loopback hosts need no flag.',
    helpGroup: 'NETWORK',
  }),
  'ca-file': Flags.string({
    summary: 'Also trust the certificate authorities in this PEM file.',
    helpValue: 'FILE',
    helpGroup: 'NETWORK',
  }),
};

/** Every command that writes accepts this, whether or not it has a question. */
export const yesFlag = {
  yes: Flags.boolean({ char: 'y', summary: 'Answer yes to any question.' }),
};

export const projectRootFlag = {
  'project-root': Flags.string({
    summary:
      'The project folder. Default: the nearest with a lock, else the Git root, else this one.',
    helpValue: 'DIR',
  }),
};

/** `byDefault` is only for the help: the library applies it. */
export function scopeFlags(byDefault: string) {
  return {
    scope: Flags.option({ options: ['user', 'project'] as const })({
      summary: `Your own skills, or the project's. Default: ${byDefault}.`,
    }),
    global: Flags.boolean({
      char: 'g',
      summary: 'The same as `--scope user`.',
      exclusive: ['scope'],
    }),
    ...projectRootFlag,
  };
}

export function scopeOptions(flags: {
  scope?: 'user' | 'project';
  global?: boolean;
  'project-root'?: string;
}): { scope?: 'user' | 'project'; projectRoot?: string } {
  return { scope: flags.global ? 'user' : flags.scope, projectRoot: flags['project-root'] };
}

export const clientsFlag = {
  clients: Flags.string({
    char: 'a',
    aliases: ['agent', 'client'],
    multiple: true,
    multipleNonGreedy: true,
    summary: 'Client ids with commas between them, or `all`. Also spelled `--agent`.',
    helpValue: 'IDS',
  }),
};

export const dryRunFlag = {
  'dry-run': Flags.boolean({ summary: 'Show what would change, and write nothing.' }),
};

export const failOnChangesFlag = {
  'fail-on-changes': Flags.boolean({ summary: 'Write nothing, and exit 2 if there are changes.' }),
};
