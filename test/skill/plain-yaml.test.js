import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseYaml } from '../../src/core/yaml.js';
import { readPlainYaml } from '../../src/skill/plain-yaml.js';

const PIECES = [
  'a',
  'b c',
  ' ',
  'é',
  '\u00a0',
  '1.10',
  'true',
  'Null',
  '.inf',
  '0x1',
  '<<',
  '---',
  '...',
  ...':#"\'~-[],\\*&!|=',
];

test('whatever the short cut reads, it reads as the YAML parser does', () => {
  const value = fc
    .array(fc.constantFrom(...PIECES), { maxLength: 4 })
    .map((parts) => `: ${parts.join('')}`);
  const line = fc
    .tuple(
      fc.constantFrom('', '', '', '  ', ' '),
      fc.constantFrom('a', 'b', 'c.d', 'e', 'constructor', 'null'),
      fc.oneof(fc.constant(':'), value),
    )
    .map((parts) => parts.join(''));
  let taken = 0;
  const agrees = (lines) => {
    const plain = readPlainYaml(lines);
    if (!plain) return;
    taken++;
    const { document } = parseYaml(lines.join('\n'));
    expect(document.errors).toEqual([]);
    expect(plain).toEqual(document.toJS());
  };
  fc.assert(fc.property(fc.array(line, { minLength: 1, maxLength: 4 }), agrees), {
    numRuns: 5000,
    seed: 1,
  });
  expect(taken).toBeGreaterThan(200);
});
