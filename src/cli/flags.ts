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
