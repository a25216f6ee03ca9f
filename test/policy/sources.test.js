import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseSource } from '../../src/sources/grammar.js';
import { globsOverlap, matchesGlob } from '../../src/trust/glob.js';
import { sandbox, writeFiles } from '../support/sandbox.js';
import { policyOf, refusalOf } from './support.js';

async function allowedBy(pattern, sources, box = sandbox()) {
  const policy = await policyOf(box, { allowedSources: [pattern] });
  return sources.filter((text) => !refusalOf(() => policy.checkSource(parseSource(text))));
}

const ACME_ON_GITHUB = [
  'acme/skills',
  'Acme/Skills/pdf@v1',
  'github:acme/skills#pdf',
  'git://github.com/acme/skills@main#pdf',
  'https://GitHub.com:443/acme/skills.git',
  'https://www.github.com/acme/skills/tree/main/pdf',
  'git+https://github.com./%61cme//skills',
  'git@github.com:acme/skills.git',
  'ssh://git@github.com:22/acme/skills',
  'ssh://git@ssh.github.com:443/acme/skills.git',
];
const NOT_ACME = [
  'acme-evil/skills',
  'evil/acme',
  'gitlab:acme/skills',
  'git://github.com.evil.example/acme/skills',
  'git://evil.example/github.com/acme/skills',
  'git://github.com:8443/acme/skills',
  'git://github.com/acme/../evil/skills',
  'git://github.com/acme/%2e%2e/evil/skills',
  'git://github.com/acme/%252e%252e/evil/skills',
  'git://github.com/acme/..;/evil/skills',
  'git://github.com/acme/x\\..\\..\\evil/skills',
  'git@github.com:acme/../evil/skills',
  'ssh://github.com@evil.example/acme/skills',
  'ssh://evil.example%2f@github.com/acme/skills',
  'ssh://github.com/acme/x%40%5bevil.example%5d/skills',
  'https://github.com/acme/../evil/skills/archive/main.zip',
  'https://github.com/acme/..%2fevil/skills/archive/main.zip',
  'https://evil.example/a.zip?github.com/acme/skills',
  'npm:@acme/skills',
];

test.each([
  'github.com/acme/*',
  'acme/*',
  'acme/skills',
  'github:ACME/sk*',
  'https://github.com/acme/skills.git',
  'git://github.com/acme/skills/*',
  'git@github.com:acme/**',
])('%s matches every spelling of its repository, and no other', async (pattern) => {
  expect(await allowedBy(pattern, [...ACME_ON_GITHUB, ...NOT_ACME])).toEqual(ACME_ON_GITHUB);
});

test.each([
  [
    'ghcr.io/acme/*',
    [
      'ghcr.io/acme/pdf:1',
      'oci://GHCR.io:443/acme/team/pdf@^1',
      `ghcr.io/acme/pdf@sha256:${'a'.repeat(64)}`,
    ],
    ['ghcr.io/acme-evil/x', 'ghcr.io/acme', 'ghcr.io.evil.example/acme/x', 'ghcr.io:5000/acme/x'],
  ],
  ['ghcr.io/acme/pdf', ['ghcr.io/acme/pdf:2'], ['ghcr.io/acme/pdf2', 'ghcr.io/acme/pdf/x']],
  ['ghcr.io/*/pdf', ['ghcr.io/a/pdf'], ['ghcr.io/a/b/pdf']],
  [
    'index.docker.io/acme/*',
    ['docker.io/acme/x', 'registry-1.docker.io/acme/x'],
    ['docker.io/acme'],
  ],
  ['docker.io/library/pdf', ['docker.io/pdf', 'index.docker.io/library/pdf'], ['docker.io/a/pdf']],
  ['*.acme.example/*', ['r.acme.example/x'], ['evilacme.example/x', 'e.example/r.acme.example/x']],
  ['localhost:*/*', ['localhost:5000/x'], ['localhost.evil.example:5000/x']],
  ['git.example/Team/*', ['git://git.example/Team/x'], ['git://git.example/team/x']],
  ['npm:@acme/*', ['npm:@acme/pdf@^1'], ['npm:@acme-evil/pdf', 'npm:acme']],
  ['npm:*', ['npm:pdf', 'npm:@acme/pdf'], ['builtin:pdf']],
  ['builtin:*', ['builtin:pdf', 'a-bare-name'], ['build:pdf', './pdf']],
  [
    'https://docs.example',
    [
      'https://docs.example/',
      'site+https://docs.example/.well-known/skills/index.json#pdf',
      'https://docs.example/.well-known/agent-skills/pdf.zip',
    ],
    ['https://docs.example/uploads/x.zip'],
  ],
  ['*', ['./x', 'npm:x', 'acme/x', 'ghcr.io/a/b'], []],
])('%s', async (pattern, allowed, refused) => {
  expect(await allowedBy(pattern, [...allowed, ...refused])).toEqual(allowed);
});

test('a local pattern starts at the policy file, and no link or `..` leads out of it', async () => {
  const box = sandbox();
  writeFiles(box.project, { 'skills/out': { link: box.skill('outside') } });
  const inside = [
    './skills',
    './skills/pdf',
    `${box.project}/skills/a/b`,
    'oci-layout:skills/l:1',
    `git+${pathToFileURL(box.project)}/skills/r`,
  ];
  const outside = ['./skills/out', './skills/../x', './skills-evil/x', '~/skills/x'];
  expect(await allowedBy('./skills/*', [...inside, ...outside], box)).toEqual(inside);
});

test('globs agree with regular expressions', () => {
  const word = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 5 });
  const fits = (glob, text) => new RegExp(`^${glob.replaceAll('*', '.*')}$`).test(text);
  fc.assert(
    fc.property(word('a', 'b', '*'), word('a', 'b', '*'), word('a', 'b'), (one, other, text) => {
      expect(matchesGlob(one, text)).toBe(fits(one, text));
      if (fits(one, text) && fits(other, text)) expect(globsOverlap(one, other)).toBe(true);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
