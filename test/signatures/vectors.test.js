import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { digestOf } from '../../src/core/digest.js';
import { verifyKeyless } from '../../src/trust/signatures/keyless-verify.js';
import { isSignedBy, parsePublicKey } from '../../src/trust/signatures/keys.js';
import { signatureOf } from '../../src/trust/signatures/signature.js';
import { isRequiredSigner } from '../../src/trust/signatures/signers.js';
import { appendSignature } from '../../src/trust/signatures/tag-form.js';
import { trustRoot } from '../../src/trust/signatures/trust-root.js';
import { ROOT, sandbox } from '../support/sandbox.js';
import { GITHUB } from '../support/sigstore.js';
import { artifactAt, damaged, refused, writeKeys } from './fixtures.js';

// Signatures made by others: sigstore-conformance's bundles and containers/image's cosign fixture.
const folder = process.env.SKILLPIN_TEST_VECTORS ?? path.join(ROOT, '../shared/vectors/sigstore');
const present = fs.existsSync(folder);
if (!present)
  process.stderr.write(`skipped: no Sigstore vectors in ${folder}; set SKILLPIN_TEST_VECTORS\n`);

const read = (name) => fs.readFileSync(path.join(folder, name));
const bundle = (name) => JSON.parse(read(`${name}/bundle.sigstore.json`));

describe.skipIf(!present)('Sigstore vectors', () => {
  describe.each(['happy-path-v0.3', 'happy-path-intoto-in-dsse-v3'])('%s', (name) => {
    async function check(change = () => {}) {
      const input = { json: bundle(name), artifact: read('a.txt') };
      change(input);
      const root = await trustRoot(sandbox().context(), {
        trustedRoot: path.join(folder, 'trusted_root.json'),
      });
      const signature = signatureOf(input.json, input.artifact);
      return 'problem' in signature ? signature : verifyKeyless(signature, root);
    }

    test('verifies, as its own signer and no other', async () => {
      const signer = await check();
      const repositoryUri =
        'https://github.com/sigstore-conformance/extremely-dangerous-public-oidc-beacon';
      expect(signer.provenance).toEqual({
        signerIdentity: '/.github/workflows/extremely-dangerous-oidc-beacon.yml',
        certIssuer: GITHUB,
        repositoryUri,
        repositoryRef: 'refs/heads/main',
        runnerEnvironment: 'github-hosted',
        sigstoreUrl: 'https://rekor.sigstore.dev',
      });
      const is = (identity, issuer) => isRequiredSigner(signer, { identity, issuer });
      expect(is(`${repositoryUri}/*`, GITHUB)).toBe(true);
      expect(is('https://github.com/acme/*', GITHUB)).toBe(false);
      expect(is('*', 'https://issuer.example')).toBe(false);
    });

    const damage = (holder, key) => Object.assign(holder, { [key]: damaged(holder[key]) });
    const entry = (json) => json.verificationMaterial.tlogEntries[0];
    test.each(
      Object.entries({
        payload: ({ json, artifact }) =>
          json.dsseEnvelope ? damage(json.dsseEnvelope, 'payload') : artifact[0]++,
        signature: ({ json }) =>
          json.dsseEnvelope
            ? damage(json.dsseEnvelope.signatures[0], 'sig')
            : damage(json.messageSignature, 'signature'),
        digest: ({ json }) => {
          if (json.messageSignature) return damage(json.messageSignature.messageDigest, 'digest');
          json.dsseEnvelope.payload = btoa(
            atob(json.dsseEnvelope.payload).replace('a0cfc7', 'b0cfc7'),
          );
        },
        certificate: ({ json }) => damage(json.verificationMaterial.certificate, 'rawBytes'),
        'log timestamp': ({ json }) => damage(entry(json).inclusionPromise, 'signedEntryTimestamp'),
        'log proof': ({ json }) => damage(entry(json).inclusionProof.hashes, 0),
      }),
    )('fails with a changed %s', async (_, change) => {
      expect(await check(change)).toHaveProperty('problem');
    });
  });

  test('managed-key-happy-path verifies only unchanged, and only with its key', () => {
    const json = bundle('managed-key-happy-path');
    const [key, other] = ['managed-key-happy-path/key.pub', 'simple-signing/cosign.pub'].map(
      (name) => parsePublicKey(read(name).toString()),
    );
    expect(isSignedBy(signatureOf(json, read('a.txt')), key)).toBe(true);
    expect(isSignedBy(signatureOf(json, read('a.txt')), other)).toBe(false);
    expect(signatureOf(json, read('a.txt').fill('X', 0, 1))).toHaveProperty('problem');
    json.messageSignature.messageDigest.digest = damaged(
      json.messageSignature.messageDigest.digest,
    );
    expect(signatureOf(json, read('a.txt'))).toHaveProperty('problem');
    const forged = bundle('managed-key-happy-path');
    forged.messageSignature.signature = damaged(forged.messageSignature.signature);
    expect(isSignedBy(signatureOf(forged, read('a.txt')), key)).toBe(false);
  });

  test('simple-signing verifies only unchanged, and only with its key', async () => {
    const good = {
      digest: digestOf(read('simple-signing/manifest.json')),
      payload: read('simple-signing/payload.json').toString(),
      signature: read('simple-signing/signature.b64').toString(),
      key: path.join(folder, 'simple-signing/cosign.pub'),
    };
    async function check(change) {
      const { digest, payload, signature, key } = { ...good, ...change };
      const artifact = artifactAt(sandbox().context(), 'oci-layout:layout', digest);
      await appendSignature(artifact.target, digest, Buffer.from(payload), {
        'dev.cosignproject.cosign/signature': signature,
      });
      return artifact.trust({ key });
    }
    expect(await check()).toEqual({ publicKey: parsePublicKey(fs.readFileSync(good.key, 'utf8')) });
    for (const [change, code] of [
      [{ digest: good.digest.replace(/.$/, '1') }, 'SIGNATURE_INVALID'],
      [{ payload: good.payload.replace('192', '193') }, 'SIGNER_MISMATCH'],
      [{ signature: damaged(good.signature) }, 'SIGNER_MISMATCH'],
      [{ key: writeKeys(sandbox(), 'other').pub }, 'SIGNER_MISMATCH'],
    ])
      await expect(check(change)).rejects.toMatchObject(refused(code));
  });
});
