import type { Context } from '../../core/context.js';
import { openTarget } from '../../oci/open.js';
import type { Reference } from '../../oci/reference.js';
import type { Target } from '../../oci/target.js';
import type { SignatureRequirement, TrustRecord } from '../record.js';
import { decide } from './decide.js';
import { describeTrust } from './describe.js';
import { findSigners } from './findings.js';
import { readPublicKey } from './keys.js';
import type { TrustOptions } from './options.js';
import { isRecordedSigner, isRequiredSigner, unmetRequirement } from './signers.js';

export interface Artifact {
  /** The skill's name, for messages. */
  name: string;
  reference: Reference;
  /** Of the top manifest or index. */
  digest: string;
  /** The lock entry's record. One with none of its keys is a first use. */
  recorded: TrustRecord | undefined;
  required?: SignatureRequirement;
  /** Where to read signatures in place of `reference`, such as a mirror. */
  target?: Target;
}

/**
 * Checks an artifact's signatures against the lock, policy and `options`, and gives the record for
 * the lock. A refusal has exit code 4. A registry's failure is thrown as it is, never "unsigned".
 */
export async function establishTrust(
  ctx: Context,
  artifact: Artifact,
  options: TrustOptions = {},
): Promise<TrustRecord> {
  const { name, digest, recorded = {}, required } = artifact;
  const { key, allowUnsigned, allowSignerChange } = options;
  const demanded = key === undefined ? undefined : { publicKey: readPublicKey(ctx, key) };
  const keys = [demanded ?? {}, recorded, ...(required?.signers.flat() ?? [])].flatMap(
    (known) => ('publicKey' in known && known.publicKey) || [],
  );
  const hadSigner = Boolean(recorded.provenance || recorded.publicKey);
  const found = await findSigners(ctx, artifact.target ?? openTarget(ctx, artifact.reference), {
    name,
    digest,
    keys,
    root: options,
    settledBy: (signers) =>
      !unmetRequirement(signers, required) &&
      signers.some((signer) => !demanded || isRequiredSigner(signer, demanded)) &&
      signers.some((signer) => !hadSigner || isRecordedSigner(signer, recorded)),
  });
  const record = decide(
    { name, recorded, required, demanded, allowUnsigned, allowSignerChange },
    found,
  );
  const [before, now] = [recorded, record].map(describeTrust);
  if (before && before !== now)
    ctx.report[hadSigner ? 'warn' : 'note'](`\`${name}\` was ${before}, and is now ${now}`);
  return record;
}
