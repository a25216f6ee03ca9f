import { generateKeyPairSync } from 'node:crypto';
import { toJsonSchema } from '@valibot/to-json-schema';
import { expect, test } from 'vitest';
import { parseSource } from '../../src/sources/grammar.js';
import { auditSkill } from '../../src/trust/audit/audit.js';
import { policySchema } from '../../src/trust/policy/schema.js';
import { skillWith } from '../audit/support.js';
import { sandbox, writeFiles } from '../support/sandbox.js';
import { policyOf, refusalOf } from './support.js';

const CI = { identity: 'https://github.com/acme/*', issuer: 'https://issuer.example' };
const keys = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const pem = keys.publicKey.export({ type: 'spki', format: 'pem' });
const publicKey = keys.publicKey.export({ type: 'spki', format: 'der' }).toString('base64');

function skillRefusal(policy, files) {
  const skill = skillWith(files);
  return refusalOf(() => policy.checkSkill('demo', skill, auditSkill(skill)));
}

test('the shipped JSON Schema is fresh', async () => {
  const schema = { title: 'skills.policy.yaml', ...toJsonSchema(policySchema) };
  await expect(`${JSON.stringify(schema, null, 2)}\n`).toMatchFileSnapshot(
    '../../schemas/policy.schema.json',
  );
});

test.each([
  [undefined, true, false],
  ['# nothing yet\nversion: 1\nallowScripts: true\n', true, false],
  [{ allowedSources: [] }, false, false],
  [{ requireSignature: true }, false, false],
  [{ blockFindings: 'high' }, false, true],
])('%j: empty %s, needs content %s', async (written, isEmpty, needsContent) => {
  expect(await policyOf(sandbox(), written)).toMatchObject({ isEmpty, needsContent });
});

test.each([
  [
    'version: 1\nallowedSource: [a/b]',
    ':2: `allowedSource` is not a known key',
    'did you mean `allowedSources`?',
  ],
  ['requiredSigners:\n  a.io/*:\n    - isuer: x', ':3: ', 'did you mean `issuer`?'],
  ['requiredSigners:\n  a.io/*:\n    - identity: x', ':3: a signer has either'],
  ['requiredSigners:\n  a.io/*: []', 'must list a signer'],
  ['requiredSigners:\n  a.io/*:\n    - key: gone.pub', 'gone.pub'],
  ['requiredSigners:\n  a.io/*:\n    - key: skills.policy.yaml', 'not a PEM public key'],
  ['allowScripts: no', ':1: `allowScripts` must be true or false'],
  ['allowedSources:', '`allowedSources` must be a list'],
  ['blockFindings: critical', 'must be low, medium or high'],
  ['allowedSources:\n  - a.io/x\n  - a.io/y:1', ':3: `a.io/y:1` is not a source pattern'],
  ['allowedSources: [acme/skills#pdf]', 'without a tag, a ref or a subfolder'],
  ['allowedSources: [pdf]', 'it needs a host'],
  ['allowedSources: ["!a.io/x"]', 'cannot be negated'],
  ['deniedTools:\n  - “Bash”', ':2: `“Bash”` is not a tool'],
  ['version: 2', 'newer than this skillpin reads'],
])('a mistake is an error: %j', async (text, message, hint = '') => {
  await expect(policyOf(sandbox(), text)).rejects.toMatchObject({
    code: 'BAD_POLICY',
    message: expect.stringContaining(message),
    hint: expect.stringContaining(hint),
  });
});

test("a mistake in the user's section, or in the file's name, is an error too", async () => {
  await expect(policyOf(sandbox(), undefined, { denyTools: [] })).rejects.toThrow(
    'config.yaml:2: `policy.denyTools` is not a known key',
  );
  const box = sandbox();
  writeFiles(box.project, { 'skills.policy.yml': '' });
  await expect(policyOf(box)).rejects.toMatchObject({ hint: 'rename it to skills.policy.yaml' });
});

test('a file saved on Windows is read', async () => {
  const policy = await policyOf(
    sandbox(),
    Buffer.from('\ufeffversion: 1\r\nallowScripts: false\r\n', 'utf16le'),
  );
  expect(refusalOf(() => policy.checkScript('demo', 'scripts/a.sh')).message).toBe(
    'running scripts/a.sh of `demo` is refused by `allowScripts` in skills.policy.yaml:2',
  );
});

test('neither file loosens the other', async () => {
  const policy = await policyOf(
    sandbox(),
    { allowedSources: ['a.io/*', 'b.io/*'], allowScripts: true, blockFindings: 'medium' },
    { allowedSources: ['b.io/*', 'c.io/*'], allowScripts: false, blockFindings: 'high' },
  );
  const refusal = (text) => refusalOf(() => policy.checkSource(parseSource(text)))?.message;
  expect(refusal('a.io/x')).toMatch(/`allowedSources` in .*config.yaml:2$/);
  expect(refusal('b.io/x')).toBeUndefined();
  expect(refusal('c.io/x')).toMatch(/`allowedSources` in skills.policy.yaml:1$/);
  expect(skillRefusal(policy, { 'a.py': '' }).message).toContain('config.yaml');
  expect(skillRefusal(policy, { front: 'allowed-tools: Bash' }).message).toContain(
    '`blockFindings` in skills.policy.yaml',
  );
  expect(skillRefusal(policy, { body: 'pass\u200bword' })).toBeUndefined();
});

test('each matching rule gives its own list of signers', async () => {
  const box = sandbox();
  writeFiles(box.project, { 'keys/acme.pub': pem.replaceAll('\n', '\r\n') });
  const policy = await policyOf(
    box,
    {
      requireSignature: ['b.io/*'],
      requiredSigners: { 'a.io/acme/*': [CI, { key: 'keys/acme.pub' }] },
    },
    { requiredSigners: { 'a.io/*': [{ key: pem }] } },
  );
  const needs = (text) => policy.signersFor(parseSource(text));
  expect(needs('A.io:443/acme/x:1')).toEqual({
    signature: true,
    signers: [[CI, { publicKey }], [{ publicKey }]],
  });
  expect(needs('b.io/x')).toEqual({ signature: true, signers: [] });
  expect(needs('acme/skills')).toEqual({ signature: false, signers: [] });
});

test('what cannot be signed is refused where a signature is required', async () => {
  const policy = await policyOf(sandbox(), { requireSignature: true });
  const passes = (text) => !refusalOf(() => policy.checkSource(parseSource(text)));
  const sources = [
    'a.io/x',
    'oci-layout:x',
    'acme/x',
    'npm:x',
    './x',
    'build:x',
    'https://a.io/x.zip',
  ];
  expect(sources.filter(passes)).toEqual(['a.io/x', 'oci-layout:x']);
});

test('`allowScripts: false` refuses whatever can run', async () => {
  const policy = await policyOf(sandbox(), { allowScripts: false });
  const files = {
    front: 'hooks:\n  Stop: ./x',
    body: '!`date`',
    'Scripts/a': 'x',
    'bin/b': { executable: 'x' },
    'c.md': '#!/bin/sh',
    'lib/d.py': 'x',
    'notes.md': { executable: 'x' },
  };
  expect(skillRefusal(policy, files).details).toEqual([
    'hook: SKILL.md:5',
    'load-time command: SKILL.md:8',
    ...['Scripts/a', 'bin/b', 'c.md', 'lib/d.py'].map((file) => `script: ${file}`),
  ]);
  expect(skillRefusal(policy, { 'data.json': '{}' })).toBeUndefined();
});

test.each([
  ['Bash', ['Bash', 'bash', 'Bash(git:*)', '*'], ['BashOutput', 'Read']],
  [
    'Bash(curl:*)',
    ['Bash', 'Bash(curl)', 'Bash(curl -s *)', 'Bash(c*)'],
    ['Bash(git:*)', 'Bash(curly)'],
  ],
  ['mcp__mail', ['mcp__mail__send', 'mcp__*'], ['mcp__mailbox__read']],
  ['Write, Edit', ['Edit(src/*)', 'Write'], ['Read']],
])('denying %s', async (denied, refused, allowed) => {
  const policy = await policyOf(sandbox(), { deniedTools: [denied] });
  const isRefused = (tool) => skillRefusal(policy, { front: `allowed-tools: "${tool}"` });
  expect([...refused, ...allowed].filter(isRefused)).toEqual(refused);
});
