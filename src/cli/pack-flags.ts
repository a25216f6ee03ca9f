import { Flags, type Interfaces } from '@oclif/core';
import { ARTIFACT_FORMATS } from '../oci/formats/types.js';
import type { PackOptions } from '../publish/types.js';

export const packFlags = {
  'artifact-format': Flags.option({
    summary:
      'The form of the artifact. Default: toolhive. `image` is for registries that reject the others.',
    options: ARTIFACT_FORMATS,
  })(),
  strict: Flags.boolean({ summary: 'Refuse a SKILL.md that breaks the specification.' }),
  'allow-secrets': Flags.boolean({
    summary: 'Pack files that appear to hold a private key or a token.',
  }),
};

export function packOptions(
  flags: Partial<Interfaces.InferredFlags<typeof packFlags>>,
): PackOptions {
  return {
    artifactFormat: flags['artifact-format'],
    strict: flags.strict,
    allowSecrets: flags['allow-secrets'],
  };
}
