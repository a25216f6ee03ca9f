import type { Context } from '../../core/context.js';
import type { Target } from '../../oci/target.js';
import type { TrustRecord } from '../record.js';
import { signatureTag } from './attached.js';
import type { Signature } from './signature.js';
import { appendSignature, payloadFor, readTagForm } from './tag-form.js';

/** A key, or an identity, that is ready to sign. */
export interface Signer {
  /** What an install will record. */
  record: TrustRecord;
  /** Gives false when a signature by this signer was already there. */
  sign(target: Target, digest: string): Promise<boolean>;
}

interface Method {
  /** Whether this signer made a signature. */
  made(signature: Signature): boolean;
  /** The annotations of the layer that signs `payload`. */
  annotate(payload: Buffer): Record<string, string> | Promise<Record<string, string>>;
}

/** Adds a signature unless its signer has one there, and says whether it did. */
export async function signOnce(
  ctx: Context,
  target: Target,
  digest: string,
  method: Method,
): Promise<boolean> {
  const tag = signatureTag(digest);
  const present = await readTagForm(ctx, target, digest, await target.getManifest(tag));
  if (present.some((each) => 'problem' in each))
    ctx.report.warn(
      `${target.name}:${tag} holds an invalid signature, so installs are refused: delete that tag and sign again`,
    );
  if (present.some((each) => !('problem' in each) && method.made(each))) return false;
  const payload = payloadFor(target, digest);
  await appendSignature(target, digest, payload, await method.annotate(payload));
  return true;
}
