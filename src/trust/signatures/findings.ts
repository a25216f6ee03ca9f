import type { Context } from '../../core/context.js';
import { plural } from '../../core/text.js';
import type { Target } from '../../oci/target.js';
import { findAttached } from './attached.js';
import { describeTrust } from './describe.js';
import type { RootOptions } from './options.js';
import { recordOf, type VerifiedSigner } from './signers.js';

export interface Question {
  /** What messages call the artifact. */
  name: string;
  digest: string;
  /** The public keys to try. */
  keys: string[];
  root: RootOptions;
  /** Whether the keys that signed answer the question, so that no trust root need be fetched. */
  settledBy(signers: VerifiedSigner[]): boolean;
}

export interface Findings {
  signers: VerifiedSigner[];
  /** How many signatures were made by someone whom we could not name. */
  unverified: number;
}

/** Who signed an artifact. The code that checks signatures is loaded only if it has any. */
export async function findSigners(
  ctx: Context,
  target: Target,
  question: Question,
): Promise<Findings> {
  const attached = await findAttached(target, question.digest);
  if (!attached) return { signers: [], unverified: 0 };
  const { inspect } = await import('./inspect.js');
  return inspect(ctx, target, attached, question);
}

/** One line for each thing found, for an error's details. */
export function describeFindings({ signers, unverified }: Findings): string[] {
  const lines = signers.map((signer) => `found: ${describeTrust(recordOf(signer))}`);
  if (unverified > 0)
    lines.push(`found: ${plural(unverified, 'signature')} that no known key verifies`);
  return lines.length > 0 ? lines : ['found: no signature'];
}
