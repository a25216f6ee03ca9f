import { createPublicKey, generateKeyPairSync } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { readPublicKey, spellKey } from '../../src/trust/signatures/keys.js';
import { readPrivateKey } from '../../src/trust/signatures/private-key.js';
import { readFiles, sandbox, writeFiles } from '../support/sandbox.js';
import { newKeyPair } from '../support/sigstore.js';
import { newArtifact, writeKeys } from './fixtures.js';

const publicHalf = (privateKey) => spellKey(createPublicKey(privateKey));

test("keygen writes cosign's files, which open only with the password", async () => {
  const box = sandbox();
  const result = await box.ok(['keygen'], { env: { COSIGN_PASSWORD: 'pässword' } });
  expect(box.screen(result).replace(/key [0-9a-f]{16}/, 'key <id>')).toMatchInlineSnapshot(`
    "hint: sign with \`skillpin push REF --key cosign.key\`
    Created key <id>
      cosign.key  private: keep it out of Git and out of skill folders
      cosign.pub  public: give it to those who install your skills
    "
  `);
  const file = path.join(box.project, 'cosign.key');
  if (process.platform !== 'win32') expect(fs.statSync(file).mode & 0o777).toBe(0o600);
  const [label, body] = fs.readFileSync(file, 'utf8').split(/-----\n|\n-----/);
  expect(label).toBe('-----BEGIN ENCRYPTED SIGSTORE PRIVATE KEY');
  const sealed = JSON.parse(atob(body));
  expect(sealed).toMatchObject({
    kdf: { name: 'scrypt', params: { N: 65536, r: 8, p: 1 } },
    cipher: { name: 'nacl/secretbox' },
  });

  const ctx = box.context();
  const key = await readPrivateKey(ctx, file, async () => 'pässword');
  expect(publicHalf(key)).toBe(readPublicKey(ctx, 'cosign.pub'));
  await expect(
    readPrivateKey(box.context({ env: { COSIGN_PASSWORD: 'wrong' } }), file),
  ).rejects.toMatchObject({ code: 'BAD_PASSWORD' });

  sealed.kdf.params.N = 2 ** 30;
  const costly = `${label}-----\n${btoa(JSON.stringify(sealed))}\n-----END`;
  await expect(
    readPrivateKey(box.context({ env: { KEY: costly } }), 'env://KEY'),
  ).rejects.toMatchObject({ code: 'BAD_KEY' });
});

test('keygen replaces nothing, and never picks an empty password unasked', async () => {
  const box = sandbox();
  writeFiles(box.project, { 'cosign.pub': 'mine' });
  const taken = await box.run(['keygen'], { env: { COSIGN_PASSWORD: '' } });
  expect([taken.code, taken.stderr]).toEqual([
    1,
    expect.stringContaining('cosign.pub already exists'),
  ]);
  const unasked = await box.run(['keygen', '--output-key-prefix', 'other']);
  expect([unasked.code, unasked.stderr]).toEqual([1, expect.stringContaining('COSIGN_PASSWORD')]);
  expect(readFiles(box.project)).toEqual({ 'cosign.pub': 'mine' });
});

test('keys saved with a byte-order mark, CRLF or UTF-16 are read', async () => {
  const box = sandbox();
  const { key, pub, publicKey } = writeKeys(box, 'a');
  const ctx = box.context();
  for (const encoding of ['utf8', 'utf16le']) {
    const resaved = (file) =>
      Buffer.from(`\ufeff${fs.readFileSync(file, 'utf8').replaceAll('\n', '\r\n')}`, encoding);
    writeFiles(box.project, { key: resaved(key), pub: resaved(pub) });
    expect(readPublicKey(ctx, 'pub')).toBe(publicKey);
    expect(publicHalf(await readPrivateKey(ctx, 'key'))).toBe(publicKey);
  }
});

test('the wrong kind of key is named, and a key given in place of a path is not echoed', async () => {
  const box = sandbox();
  const { key, pub } = writeKeys(box, 'a');
  const ctx = box.context();
  expect(() => readPublicKey(ctx, key)).toThrow('is a private key, not a public key');
  expect(() => readPublicKey(ctx, 'absent.pub')).toThrow('absent.pub is not a file');
  expect(() => readPublicKey(ctx, 'awskms://alias')).toThrow('awskms:// keys are not supported');
  await expect(readPrivateKey(ctx, pub)).rejects.toThrow('is a public key, not a private key');
  await expect(readPrivateKey(ctx, fs.readFileSync(key, 'utf8'))).rejects.toThrow(
    /^`--key` was given a key, not the place of one$/,
  );
});

test.each([
  ['ec', { namedCurve: 'P-384' }],
  ['rsa', { modulusLength: 2048 }],
])('an %s key %o signs and verifies', async (type, options) => {
  const box = sandbox();
  const { key, pub, publicKey } = writeKeys(box, 'a', generateKeyPairSync(type, options));
  const artifact = await newArtifact(box.context());
  await artifact.sign({ key });
  expect(await artifact.trust({ key: pub })).toEqual({ publicKey });
});

test('an encrypted PKCS#8 key takes COSIGN_PASSWORD', async () => {
  const { privateKey } = newKeyPair();
  const KEY = privateKey.export({
    type: 'pkcs8',
    format: 'pem',
    cipher: 'aes-256-cbc',
    passphrase: 'pw',
  });
  const open = (env) => readPrivateKey(sandbox().context({ env: { KEY, ...env } }), 'env://KEY');
  expect(publicHalf(await open({ COSIGN_PASSWORD: 'pw' }))).toBe(publicHalf(privateKey));
  await expect(open()).rejects.toThrow('needs a password');
});
