import type { ArtifactFormat } from '../oci/formats/types.js';
import type { TrustRecord } from '../trust/record.js';
import type { SigningOptions } from '../trust/signatures/options.js';

export interface PackOptions {
  /** Default `toolhive`. */
  artifactFormat?: ArtifactFormat;
  /** Refuse a SKILL.md that breaks the specification. */
  strict?: boolean;
  /** Pack files that appear to hold a private key or a token. */
  allowSecrets?: boolean;
}

export interface PushOptions extends PackOptions, SigningOptions {
  /** Move a version's tag to other content without a word. */
  force?: boolean;
  /** Also move `latest`, unless it holds a higher version. */
  latest?: boolean;
}

export interface Pushed {
  name: string;
  version?: string;
  /** `REPOSITORY@sha256:…`. */
  reference: string;
  digest: string;
  /** The tags that were asked for and now name it. */
  tags: string[];
  /** The target already had it under each of those tags. */
  unchanged: boolean;
  /** Absent when this push did not sign it. */
  signer?: TrustRecord;
}
