import { generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { assertNoSecrets } from '../../src/trust/audit/secrets.js';
import { noise, skillWith } from './support.js';

const { privateKey, publicKey } = generateKeyPairSync('ed25519', {
  privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  publicKeyEncoding: { type: 'spki', format: 'pem' },
});
const [begin, body, end] = privateKey.split('\n');

function refusalOf(text) {
  try {
    assertNoSecrets(skillWith({ 'notes.txt': `first\n${text}` }).tree);
  } catch (error) {
    return error;
  }
}

test.each([
  ['a private key', privateKey],
  ['a private key', privateKey.replaceAll('\n', '\r\n')],
  ['a private key', JSON.stringify({ private_key: privateKey })],
  [
    'a private key',
    `${begin}\nProc-Type: 4,ENCRYPTED\nDEK-Info: AES-128-CBC,00\n\n${body}\n${end}`,
  ],
  ['a GitHub token', `TOKEN=ghp_${noise(36)}`],
  ['a GitHub token', `github_pat_${noise(22)}_${noise(59)}`],
  ['a GitLab token', `glpat-${noise(20)}`],
  ['an npm token', `_authToken=npm_${noise(36)}`],
  [
    'an AWS access key',
    `AKIA${noise(99)
      .replace(/[^A-Z2-7]/g, '')
      .slice(0, 16)}`,
  ],
  ['a Slack token', `xoxb-${'9081726354-'.repeat(2)}${noise(24)}`],
  ['an Anthropic key', `sk-ant-api03-${noise(95)}`],
  ['a Google API key', `key=AIza${noise(35)}&q=1`],
])('refuses %s, and says only where it is (%#)', (what, text) => {
  const error = refusalOf(text);
  expect(error).toMatchObject({ code: 'SECRET_FOUND', details: [`notes.txt:2: ${what}`] });
  expect(error.hint).toContain('--allow-secrets');
  for (const secret of [body, noise(20)]) expect(JSON.stringify(error)).not.toContain(secret);
});

test.each([
  publicKey,
  `${begin}\n...\n${end}`,
  `${begin}\n${body}...\n${end}`,
  `grep -r "${begin}" .`,
  `ghp_${'x'.repeat(36)}`,
  `ghp_${'YOUR_TOKEN_HERE'.padEnd(36, 'a')}`,
  `AKIA${'IOSFODNN7'}EXAMPLE`,
  `data:image/png;base64,${noise(50)}AIza${noise(35)}=`,
  'sk-ant-api03-...',
])('lets a placeholder or an example through (%#)', (text) => {
  expect(refusalOf(text)).toBeUndefined();
});
