// The two requests are ours because @sigstore/sign cannot be given an HTTP client.
import { generateKeyPairSync, type KeyObject, X509Certificate } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import type { Context } from '../../core/context.js';
import { sha256 } from '../../core/digest.js';
import { showUrl } from '../../http/url.js';
import { subjectOf } from './certificate.js';
import type { IdentityToken } from './identity-token.js';
import { signBytes } from './keys.js';
import type { SigningOptions } from './options.js';
import { callService, postJson } from './service.js';
import { serviceUrl } from './settings.js';
import { orInvalid, type Signature } from './signature.js';
import { type Signer, signOnce } from './signer.js';
import { ANNOTATIONS, LoggedFields } from './tag-form.js';

const RENEW_WITHIN_MS = 60_000;

const Certificate = v.pipe(
  v.string(),
  v.check(
    (pem) => !('problem' in orInvalid(() => new X509Certificate(pem))),
    'is not a certificate',
  ),
  v.transform((pem) => new X509Certificate(pem)),
);
// Only an embedded proof of the certificate's logging reaches a verifier.
const FulcioAnswer = v.object({
  signedCertificateEmbeddedSct: v.object({
    chain: v.object({ certificates: v.tupleWithRest([Certificate, Certificate], Certificate) }),
  }),
});
const RekorAnswer = v.pipe(
  v.record(v.string(), v.unknown()),
  v.transform((byId) => Object.values(byId)[0]),
  v.object({
    ...LoggedFields.entries,
    verification: v.object({ signedEntryTimestamp: v.string() }),
  }),
);

/** A key that lives only in this process, and the chain that ties it to an identity. */
interface Credential {
  privateKey: KeyObject;
  chain: [leaf: X509Certificate, issuer: X509Certificate, ...X509Certificate[]];
}

async function certify(ctx: Context, fulcioUrl: string, token: IdentityToken): Promise<Credential> {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const request = postJson(`${fulcioUrl}/api/v2/signingCert`, {
    credentials: { oidcIdentityToken: token.jwt },
    publicKeyRequest: {
      publicKey: { algorithm: 'ECDSA', content: publicKey.export({ type: 'spki', format: 'pem' }) },
      proofOfPossession: signBytes(Buffer.from(token.subject), privateKey).toString('base64'),
    },
  });
  const hint = 'check `--fulcio-url`, and that the token is fresh and has the audience `sigstore`';
  const answer = await callService(ctx, { name: 'Fulcio', hint }, request, FulcioAnswer);
  return { privateKey, chain: answer.signedCertificateEmbeddedSct.chain.certificates };
}

async function signAndLog(
  ctx: Context,
  rekorUrl: string,
  { privateKey, chain: [leaf, ...issuers] }: Credential,
  payload: Buffer,
): Promise<Record<string, string>> {
  const signature = signBytes(payload, privateKey).toString('base64');
  const request = postJson(`${rekorUrl}/api/v1/log/entries`, {
    apiVersion: '0.0.1',
    kind: 'hashedrekord',
    spec: {
      data: { hash: { algorithm: 'sha256', value: sha256(payload) } },
      signature: {
        content: signature,
        publicKey: { content: Buffer.from(leaf.toString()).toString('base64') },
      },
    },
  });
  const hint = 'check that `--rekor-url` is a Rekor v1 log, and run the command again';
  const { verification, ...entry } = await callService(
    ctx,
    { name: 'Rekor', hint },
    request,
    RekorAnswer,
  );
  ctx.report.note(`the signature is entry ${entry.logIndex} of the log at ${showUrl(rekorUrl)}`);
  return {
    [ANNOTATIONS.signature]: signature,
    [ANNOTATIONS.certificate]: leaf.toString(),
    [ANNOTATIONS.chain]: issuers.join(''),
    [ANNOTATIONS.logEntry]: JSON.stringify({
      SignedEntryTimestamp: verification.signedEntryTimestamp,
      Payload: entry,
    }),
  };
}

/** A logged signature by the same identity, as the same authority attests. */
function isBySameSigner(
  { certificate, bundle }: Signature,
  { chain: [leaf, issuer] }: Credential,
): boolean {
  if (
    !certificate?.verify(issuer.publicKey) ||
    bundle.verificationMaterial.tlogEntries.length === 0
  )
    return false;
  return isDeepStrictEqual(
    orInvalid(() => subjectOf(certificate.raw)),
    subjectOf(leaf.raw),
  );
}

/** Signs as the token's identity. The certificate is got at once, since a token may last a minute. */
export async function keylessSigner(
  ctx: Context,
  getToken: () => Promise<IdentityToken>,
  options: SigningOptions,
): Promise<Signer> {
  const fulcioUrl = await serviceUrl(ctx, 'fulcioUrl', options.fulcioUrl);
  const rekorUrl = await serviceUrl(ctx, 'rekorUrl', options.rekorUrl);
  let credential = await certify(ctx, fulcioUrl, await getToken());
  return {
    record: { provenance: subjectOf(credential.chain[0].raw).provenance },
    sign: (target, digest) =>
      signOnce(ctx, target, digest, {
        made: (signature) => isBySameSigner(signature, credential),
        async annotate(payload) {
          // A long upload can outlast a certificate's ten minutes.
          if (Date.parse(credential.chain[0].validTo) - Date.now() < RENEW_WITHIN_MS)
            credential = await certify(ctx, fulcioUrl, await getToken());
          return signAndLog(ctx, rekorUrl, credential, payload);
        },
      }),
  };
}
