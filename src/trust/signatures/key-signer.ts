import { createPublicKey } from 'node:crypto';
import type { Context } from '../../core/context.js';
import { isSignedBy, signBytes, spellKey } from './keys.js';
import { readPrivateKey } from './private-key.js';
import { type Signer, signOnce } from './signer.js';
import { ANNOTATIONS } from './tag-form.js';

/** Signs with a private key. Nothing goes to a transparency log. */
export async function keySigner(
  ctx: Context,
  location: string,
  askPassword?: () => Promise<string>,
): Promise<Signer> {
  const privateKey = await readPrivateKey(ctx, location, askPassword);
  const publicKey = spellKey(createPublicKey(privateKey));
  return {
    record: { publicKey },
    sign: (target, digest) =>
      signOnce(ctx, target, digest, {
        made: (signature) => isSignedBy(signature, publicKey),
        annotate: (payload) => ({
          [ANNOTATIONS.signature]: signBytes(payload, privateKey).toString('base64'),
        }),
      }),
  };
}
