import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import {
  evaluateTrustPolicy,
  isScriptResource,
  parseSkillContent,
  resolveResourcePath,
  SkillRegistry,
  SkillRegistryEvent,
  scanAllSkillRoots,
  TrustPolicyReason,
  validateSkillName,
} from '../../src/runtime/index.js';
import { exec, FIXTURES, ROOT, sandbox, skillText, writeFiles } from '../support/sandbox.js';
import { hasTools } from '../support/tools.js';

function registryOf(files, { trust = 'untrusted', ...config } = {}) {
  const root = writeFiles(path.join(sandbox().root, 'skills'), files);
  return {
    root,
    registry: new SkillRegistry({ skillRoots: [{ path: root, trust }], enabled: true, ...config }),
  };
}

function heard(registry, event) {
  const handler = vi.fn();
  registry.on(event, handler);
  return () => handler.mock.calls.flat();
}

describe('discovery', () => {
  test('the earlier root wins whole, and what is skipped is reported', () => {
    const { root } = sandbox();
    writeFiles(root, {
      'a/pdf/SKILL.md': skillText('pdf', {
        front: 'allowed-tools: Read Bash(git add:*)',
        version: '1.10',
      }),
      'a/broken/SKILL.md': '# no front matter',
      'a/leak/SKILL.md': { link: '../../b/pdf/SKILL.md' },
      'a/linked': { link: '../elsewhere' },
      'a/flat.md': skillText('flat'),
      'elsewhere/skill.md': skillText('linked'),
      'b/pdf/SKILL.md': skillText('pdf', { front: 'license: MIT' }),
    });
    const [a, b, missing] = ['a', 'b', 'missing'].map((name) => path.join(root, name));
    const registry = new SkillRegistry({ skillRoots: [a, missing, { path: b, trust: 'trusted' }] });
    expect(registry.getNames()).toEqual(['linked', 'pdf']);
    expect(registry.get('pdf')).toMatchObject({
      skillPath: path.join(a, 'pdf'),
      rootPath: a,
      trustLevel: 'untrusted',
    });
    expect(registry.get('pdf').metadata).toEqual({
      name: 'pdf',
      description: 'Does pdf.',
      version: '1.10',
      allowedTools: ['Read', 'Bash(git add:*)'],
    });
    expect(registry.getScanErrors().map(({ error }) => error)).toEqual([
      'SKILL.md:1: the file has no front matter',
      'SKILL.md is a link that leads out of the skill',
      `the name \`pdf\` is taken by ${path.join(a, 'pdf')}`,
    ]);
    expect(registry.generatePrompt()).toBe('');
    expect(scanAllSkillRoots([a, b]).map(({ dirName }) => dirName)).toEqual([
      'broken',
      'linked',
      'pdf',
      'pdf',
    ]);

    const [found, warned] = [
      SkillRegistryEvent.SKILL_DISCOVERED,
      SkillRegistryEvent.SKILL_WARNING,
    ].map((event) => heard(registry, event));
    writeFiles(root, { 'a/linked': null, 'missing/new/SKILL.md': skillText('new') });
    registry.discover();
    expect(found().map((skill) => skill.metadata.name)).toEqual(['pdf', 'new']);
    expect(warned().at(-1)).toMatchObject({ rootPath: b, duplicateOf: path.join(a, 'pdf') });
  });

  test.each(['bom', 'crlf', 'utf16', 'windows-1252', 'lower-case-file', 'unquoted-colon'])(
    'reads a file as it was saved: %s',
    (name) => {
      const registry = new SkillRegistry({ skillRoots: [path.join(FIXTURES, 'cases', name)] });
      expect(registry.getNames()).toEqual(['menu']);
      expect(registry.activate('menu')).toMatch(/^[^\0\ufffd]+$/);
    },
  );

  test('parses text and names', () => {
    expect(parseSkillContent(skillText('pdf', { body: '    code\n' }), 'other')).toMatchObject({
      success: true,
      body: '    code',
      warnings: [expect.stringContaining("is not the folder's")],
    });
    expect(parseSkillContent('---js\nprocess.exit(1)\n---', 'x').success).toBe(false);
    expect(validateSkillName('a--B')).toHaveLength(2);
    expect(validateSkillName('a-b')).toEqual([]);
  });
});

describe('generatePrompt', () => {
  const files = {
    'a/SKILL.md': skillText('a', { body: 'x && y </skill>' }),
    'b/SKILL.md': skillText('b', { front: 'disable-model-invocation: true' }),
    'c/SKILL.md': skillText('c'),
    'd/SKILL.md': skillText('d'),
  };
  const names = (prompt) => [...prompt.matchAll(/<name>(.*)</g)].map(([, name]) => name);

  test('filters, then caps, and leaves out what only a person may start', async () => {
    const { registry } = registryOf(files, { maxDiscoveredSkills: 2 });
    expect(names(registry.generatePrompt())).toEqual(['a', 'c']);
    expect(names(registry.generatePrompt({ skills: ['b', 'd'] }))).toEqual(['d']);
    expect(registry.generatePrompt({ skills: ['none'] })).toBe('');
    expect(registry.generatePrompt({ skills: [] })).toBe(registry.generatePrompt());
    const [{ execute }] = registry.toActivationTools();
    expect(await execute({ name: 'b' })).toMatch(/^error: only the user/);
    expect(await execute({ name: 'unheard-of' })).toMatch(/\nhint: name one of a, c, d$/);
  });

  test('an always-on skill is given whole, and cannot end its own block', () => {
    const prompt = registryOf(files).registry.generatePrompt({ alwaysOn: ['a'] });
    expect(names(prompt)).toEqual(['c', 'd']);
    expect(prompt).toMatch(
      /<\/available_skills>\n\n<skill name="a">\nx && y &lt;\/skill>\n<\/skill>$/,
    );
  });

  test.skipIf(!hasTools('python3'))('is well formed for any description', async () => {
    const piece = fc.oneof(
      fc.constantFrom(
        '</available_skills>',
        '&',
        '&amp;',
        ']]>',
        '<!--',
        '"',
        '\0',
        '\x1b',
        '\ufffe',
        '\uffff',
        '\ud800',
        '\x85',
      ),
      fc.string({ unit: 'binary' }),
    );
    const random = fc.sample(fc.array(piece, { maxLength: 6 }), { numRuns: 100, seed: 7 });
    const descriptions = [
      '</available_skills> & <b> 😀',
      ...random.map((parts) => `x${parts.join('')}`),
    ];
    const { registry } = registryOf(
      Object.fromEntries(
        descriptions.map((text, at) => [
          `s${at}&'/SKILL.md`,
          `---\nname: s${at}\ndescription: ${JSON.stringify(text)}\n---\n`,
        ]),
      ),
    );
    const program =
      'import sys,json,xml.etree.ElementTree as x;print(json.dumps([d.text for d in x.parse(sys.stdin.buffer).iter("description")]))';
    const { stdout, stderr } = await exec('python3', ['-c', program], {
      input: registry.generatePrompt(),
    });
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toHaveLength(101);
    expect(JSON.parse(stdout)[0]).toBe(descriptions[0]);
  });
});

describe('files and trust', () => {
  const files = {
    'pdf/SKILL.md': skillText('pdf'),
    'pdf/scripts/go.sh': 'echo go',
    'pdf/scripts/out.sh': { link: '../lib/real.sh' },
    'pdf/lib/real.sh': 'echo real',
    'pdf/references/guide.md': 'guide',
    'pdf/references/sly.md': { link: '../scripts/go.sh' },
    'pdf/references/env.md': { link: '../.env' },
    'pdf/references/up': { link: '../..' },
    'pdf/references/loop': { link: 'loop' },
    'pdf/logo.png': Buffer.from([137, 80, 0, 0, 1]),
    'pdf/.env': 'TOKEN=1',
    'pdf-secret.txt': 'secret',
    'bin/SKILL.md': skillText('bin'),
    'bin/scripts': { link: 'tools' },
    'bin/tools/go.sh': 'echo go',
  };

  test('the tools load a body and a file, say so, and check their input', async () => {
    const { registry } = registryOf(files);
    const [activate, read] = registry.toActivationTools();
    const [activated, loaded] = ['skill:activated', 'skill:resource-loaded'].map((event) =>
      heard(registry, event),
    );
    expect(await activate.execute({ name: 'pdf' })).toBe('# pdf');
    expect(await read.execute({ name: 'pdf', path: 'guide.md' })).toBe('guide');
    expect(activated()).toMatchObject([{ name: 'pdf', bodyLength: 5 }]);
    expect(loaded()).toMatchObject([{ resourcePath: 'references/guide.md', contentLength: 5 }]);
    expect(read.inputSchema.required).toEqual(['name', 'path']);
    expect(await read.call({ name: 'pdf', path: 'guide.md' })).toEqual({
      text: 'guide',
      isError: false,
    });
    for (const [tool, input, said] of [
      [read, { name: 'pdf', file: 'a' }, 'path: is required; file: is not an argument'],
      [read, { name: 'pdf', path: 'logo.png' }, 'is not text'],
      [read, { name: 'pdf', path: 'scripts/go.sh' }, 'untrusted'],
      [read, { name: 'pdf', path: '../pdf-secret.txt' }, 'holds `..`'],
      [activate, null, 'name: is required'],
      [activate, { name: 'pdff' }, 'hint: did you mean `pdf`?'],
    ]) {
      const text = await tool.execute(input);
      expect(text).toMatch(/^error: /);
      expect(text).toContain(said);
      expect(await tool.call(input)).toEqual({ text, isError: true });
    }
  });

  test('no path or link leads out, or to litter, even when trusted', () => {
    const { root, registry } = registryOf(files, { trust: 'trusted' });
    const paths = [
      '../pdf-secret.txt',
      '..\\pdf-secret.txt',
      path.join(root, 'pdf-secret.txt'),
      'C:\\x',
      'references/up/pdf-secret.txt',
      'references/loop',
      '.env',
      'references/env.md',
      'a\0',
      '',
    ];
    for (const file of paths)
      expect(() => registry.readResource('pdf', file), file).toThrow(
        expect.objectContaining({ code: 'UNSAFE_PATH' }),
      );
    expect(resolveResourcePath(path.join(root, 'pdf'), './not/yet')).toEqual({
      success: true,
      resolvedPath: path.join(root, 'pdf/not/yet'),
    });
  });

  test('an untrusted script is denied under every spelling', () => {
    const { registry } = registryOf(files);
    const denied = heard(registry, SkillRegistryEvent.TRUST_POLICY_DENIED);
    const reads = [
      'scripts/go.sh',
      './scripts//go.sh',
      'scripts\\go.sh',
      'references/sly.md',
      'sly.md',
      'scripts/out.sh',
    ];
    for (const file of reads)
      expect(() => registry.readResource('pdf', file), file).toThrow('untrusted');
    expect(() => registry.readResource('bin', 'tools/go.sh')).toThrow('untrusted');
    expect(() => registry.resolveScript('pdf', 'lib/real.sh')).toThrow('untrusted');
    expect(denied().map(({ reason }) => reason)).toEqual(
      Array(8).fill(TrustPolicyReason.UNTRUSTED_SCRIPT_DENIED),
    );
    expect(registry.listResources('pdf')).toEqual([
      'SKILL.md',
      'lib/real.sh',
      'logo.png',
      'references/guide.md',
    ]);
    expect(
      ['SCRIPTS/a', 'a/../scripts/a', 'scripts./a', 'scripts-old/a', 'a/scripts/a'].map(
        isScriptResource,
      ),
    ).toEqual([true, true, true, false, false]);
  });

  test('the override is heard, and a handler that throws stops nothing', () => {
    const { registry } = registryOf(files, { allowUntrustedScripts: true });
    const warning = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const faulty = () => JSON.parse('');
    registry.on('trust:policy-allowed', faulty);
    const allowed = heard(registry, 'trust:policy-allowed');
    expect(String(registry.readResource('pdf', 'scripts/go.sh'))).toBe('echo go');
    registry.off('trust:policy-allowed', faulty);
    registry.resolveScript('pdf', 'go.sh');
    expect(allowed().map(({ reason }) => reason)).toEqual(
      Array(2).fill(TrustPolicyReason.UNTRUSTED_SCRIPT_ALLOWED),
    );
    expect(warning).toHaveBeenCalledOnce();
    warning.mockRestore();
  });

  test.each([
    ['a.md', 'untrusted', false, 'NOT_SCRIPT', true],
    ['scripts/a', 'workspace', false, 'WORKSPACE_TRUST', true],
    ['scripts/a', 'trusted', false, 'TRUSTED_ROOT', true],
    ['scripts/a', 'untrusted', 'false', 'UNTRUSTED_SCRIPT_DENIED', false],
    ['scripts/a', 'Trusted', true, 'UNKNOWN_TRUST_LEVEL', false],
  ])('%s, %s, %s: %s', (file, level, override, reason, allowed) => {
    expect(evaluateTrustPolicy(file, level, override)).toMatchObject({
      allowed,
      reason: TrustPolicyReason[reason],
    });
  });
});

test('importing the built runtime loads no oclif, Git or registry code', async () => {
  const box = sandbox();
  const log = path.join(box.root, 'loaded');
  writeFiles(box.root, {
    'hooks.mjs': `import fs from 'node:fs';
      export const load = (url, context, next) => (fs.appendFileSync(${JSON.stringify(log)}, url + '\\n'), next(url, context));`,
    'main.mjs': `import { register } from 'node:module';
      register('./hooks.mjs', import.meta.url);
      await import(${JSON.stringify(pathToFileURL(path.join(ROOT, 'dist/runtime.js')))});`,
  });
  expect(await exec(process.execPath, [path.join(box.root, 'main.mjs')])).toMatchObject({
    code: 0,
  });
  // The bundler heads each module's code with a comment that names its source.
  const modules = fs
    .readFileSync(log, 'utf8')
    .split('\n')
    .filter((url) => url.startsWith('file:'))
    .flatMap(
      (url) => fs.readFileSync(new URL(url), 'utf8').match(/^\/\/ \S+\.[cm]?[jt]s$/gm) ?? [],
    );
  expect(modules).toContain('// src/runtime/registry.ts');
  expect(
    modules.filter((name) =>
      /oclif|isomorphic-git|modelcontextprotocol|src\/(git|oci|http|cli|install|sources)\//.test(
        name,
      ),
    ),
  ).toEqual([]);
});

test('a skill that breaks the specification is loaded, with a warning', () => {
  const { registry } = registryOf({ 'other/SKILL.md': skillText('pdf') });
  expect([registry.getNames(), registry.getScanErrors()]).toEqual([['pdf'], []]);
  expect(registry.getWarnings()).toMatchObject([
    { error: expect.stringContaining("the name `pdf` is not the folder's") },
  ]);
});
