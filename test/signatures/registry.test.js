import http from 'node:http';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { fallbackTag } from '../../src/oci/referrers.js';
import { MEDIA_TYPES } from '../../src/oci/target.js';
import { bytesOf } from '../../src/tree/content.js';
import { startRegistry } from '../support/registry.js';
import { exec, sandbox, writeFiles } from '../support/sandbox.js';
import { listen } from '../support/server.js';
import { hasTools } from '../support/tools.js';
import { artifactAt, keyBundle, newArtifact, refused, writeKeys } from './fixtures.js';

describe.skipIf(!hasTools('docker-registry', 'openssl'))('signatures in a registry', () => {
  let registry;
  let count = 0;
  beforeAll(async () => {
    registry = await startRegistry();
  });
  afterAll(() => registry.close());

  /** A new artifact, behind a server that forwards whatever `quirk` does not answer. */
  async function published(quirk = () => false) {
    const box = sandbox();
    const front = await listen((request, response) => {
      if (quirk(request, response)) return;
      const { method, headers } = request;
      const forward = http.request(registry.url + request.url, { method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.rawHeaders)),
      );
      request.pipe(forward);
    });
    onTestFinished(front.close);
    const artifact = await newArtifact(box.context(), `${front.host}/r${count++}/pdf:v1`);
    const afresh = () => artifactAt(box.context(), artifact.text, artifact.digest);
    return { ...artifact, afresh, box, front, a: writeKeys(box, 'a'), b: writeKeys(box, 'b') };
  }

  const answerIndex = (response, manifests) =>
    response
      .writeHead(200, { 'content-type': MEDIA_TYPES.index })
      .end(JSON.stringify({ schemaVersion: 2, mediaType: MEDIA_TYPES.index, manifests }));

  test('sign appends once for each key, verify tells them apart, and openssl agrees', async () => {
    const { box, text, digest, target, layers, sign, a, b } = await published();
    expect((await box.run(['verify', text])).code).toBe(4);
    const reference = `${target.name}@${digest}`;
    expect(await box.json(['sign', text, '--key', a.key])).toEqual({
      reference,
      digest,
      signer: { publicKey: a.publicKey },
      added: true,
    });
    const [first] = await layers();
    await sign({ key: b.key });
    expect(await sign({ key: a.key })).toEqual({ added: false });
    expect(await layers()).toEqual([first, expect.anything()]);

    expect(await box.json(['verify', text, '--key', b.pub])).toEqual({
      reference,
      digest,
      signers: [{ publicKey: b.publicKey }],
      unverified: 1,
    });
    const keyless = await box.run(['verify', text, '--json']);
    expect([keyless.code, JSON.parse(keyless.stdout).error.code]).toEqual([
      4,
      'SIGNATURE_UNVERIFIED',
    ]);

    const payload = bytesOf(await target.getBlob(first));
    expect(first.mediaType).toBe('application/vnd.dev.cosign.simplesigning.v1+json');
    expect(JSON.parse(payload).critical).toEqual({
      identity: { 'docker-reference': target.name },
      image: { 'docker-manifest-digest': digest },
      type: 'cosign container image signature',
    });
    writeFiles(box.root, {
      sig: Buffer.from(first.annotations['dev.cosignproject.cosign/signature'], 'base64'),
    });
    const openssl = async ({ pub }) =>
      (
        await exec(
          'openssl',
          ['dgst', '-sha256', '-verify', pub, '-signature', path.join(box.root, 'sig')],
          { input: payload },
        )
      ).code;
    expect([await openssl(a), await openssl(b)]).toEqual([0, 1]);
  });

  test('a bundle is found through the referrers API', async () => {
    const listed = [];
    const { target, digest, attach, afresh, a } = await published(({ url }, response) => {
      response.setHeader('oci-subject', 'sha256:0');
      return url.includes('/referrers/') && answerIndex(response, listed);
    });
    const { descriptor, body } = await attach(keyBundle(digest, a.privateKey));
    listed.push({ ...descriptor, artifactType: body.artifactType });
    expect(await target.getManifest(fallbackTag(digest))).toBeUndefined();
    expect(await afresh().trust({ key: a.pub })).toEqual({ publicKey: a.publicKey });
  });

  test.each(
    Object.entries({
      'has no referrers API': () => false,
      'gives an empty referrers list for everything': ({ url }, response) =>
        url.includes('/referrers/') && answerIndex(response, []),
      'sends the subject header with no API behind it': (_, response) => {
        response.setHeader('oci-subject', 'sha256:0');
      },
      'refuses to delete': ({ method }, response) =>
        method === 'DELETE' && response.writeHead(405).end(),
    }),
  )('bundles are found by the fallback tag where a registry %s', async (_, quirk) => {
    const { digest, attach, afresh, a, b } = await published(quirk);
    for (const { privateKey } of [a, b]) await attach(keyBundle(digest, privateKey));
    for (const { pub, publicKey } of [a, b])
      expect(await afresh().trust({ key: pub })).toEqual({ publicKey });
  });

  test('a fallback tag that resolves to the subject itself lists nothing', async () => {
    const { digest, afresh, front } = await published((request) => {
      request.url = request.url.replace(/manifests\/sha256-(\w+)$/, 'manifests/sha256:$1');
    });
    expect(await afresh().trust()).toEqual({ unsigned: true });
    expect(front.requests.some(({ url }) => url.endsWith(fallbackTag(digest)))).toBe(true);
  });

  test('an attestation is no signature, however it is labelled', async () => {
    const { digest, attach, trust, a } = await published();
    const attestation = keyBundle(digest, a.privateKey, 'https://slsa.dev/provenance/v1');
    await attach(attestation, {
      'dev.sigstore.bundle.predicateType': 'https://sigstore.dev/cosign/sign/v1',
    });
    expect(await trust()).toEqual({ unsigned: true });
    await expect(trust({ recorded: { publicKey: a.publicKey } })).rejects.toMatchObject(
      refused('SIGNATURE_MISSING'),
    );
  });

  test.each([
    [
      'for another digest',
      (a) => keyBundle(`sha256:${'0'.repeat(64)}`, a.privateKey),
      /another artifact/,
    ],
    ['that is not JSON', () => '<html>', /malformed/],
  ])('a bundle %s is invalid', async (_, make, reason) => {
    const { attach, trust, a } = await published();
    await attach(make(a));
    await expect(trust({ key: a.pub })).rejects.toMatchObject({
      ...refused('SIGNATURE_INVALID'),
      details: [expect.stringMatching(reason)],
    });
  });

  test('too many signatures, or too large a one, are refused unread', async () => {
    const { sign, layers, setLayers, afresh, front, box, text, digest, a } = await published();
    await sign({ key: a.key });
    const [layer] = await layers();
    const small = artifactAt(box.context({ limits: { manifestBytes: 2000 } }), text, digest);
    await setLayers([{ ...layer, size: 2001 }]);
    front.requests.length = 0;
    await expect(small.trust()).rejects.toThrow(/signature data .* over the limit/);
    await setLayers(Array(101).fill(layer));
    await expect(afresh().trust()).rejects.toThrow('more than 100 signatures');
    expect(front.requests.filter(({ url }) => url.endsWith(layer.digest))).toEqual([]);
  });

  test.each([
    [403, /\.sig$/],
    [500, /\.sig$/],
    [500, /\/referrers\//],
    [403, /manifests\/sha256-\w+$/],
  ])('HTTP %i for %s is an error, not "unsigned"', async (status, route) => {
    const { trust } = await published(
      ({ url }, response) =>
        route.test(url) && response.writeHead(status, { 'retry-after': '0' }).end(),
    );
    await expect(trust({ allowUnsigned: true })).rejects.toMatchObject({
      name: 'SkillpinError',
      exitCode: 1,
    });
  });

  test('an unsigned artifact costs three requests, and two once the registry is known', async () => {
    const { afresh, front } = await published();
    const { trust, target } = afresh();
    await target.getManifest('v1');
    for (const requests of [3, 2]) {
      front.requests.length = 0;
      await trust();
      expect(front.requests).toHaveLength(requests);
    }
  });
});
