// Seeded skills shaped like a real collection: a few large skills, many small ones, prose, code,
// schemas, and binary assets that do not compress.
import { skillText } from '../test/support/files.js';

/** Files in each of the 17 skills. */
const FILE_COUNTS = [83, 61, 59, 54, 46, 18, 13, 12, 10, 7, 6, 6, 5, 5, 5, 5, 5];
const WORDS =
  'the a of to and in is for with that use when file page table form field value text image style layout report check run read write open save list each user agent step first then before after data format output input name size color font line cell sheet slide document script function return import error test https://example.com/docs `python` `curl` env token — →'.split(
    ' ',
  );

export function randomSource(seed) {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

export function noise(random, size) {
  return Buffer.from(
    Uint32Array.from({ length: Math.ceil(size / 4) }, () => random() * 2 ** 32).buffer,
  );
}

function text(random, size, shape) {
  const word = () => WORDS[Math.floor(random() ** 2 * WORDS.length)];
  const lines = [];
  for (let length = 0; length < size; length += lines.at(-1).length) lines.push(`${shape(word)}\n`);
  return lines.join('');
}

const prose = (word) => `${Array.from({ length: 12 }, word).join(' ')}.`;
const code = (word) => `    ${word()}_${word()} = self.${word()}("${word()}", ${word()})`;
const schema = (word) =>
  `  <xsd:element name="${word()}" type="CT_${word()}" minOccurs="0" maxOccurs="1"/>`;

/** A map of skill name to files. `sizeFactor` shrinks the files, for the runs with many skills. */
export function makeCorpus({ times = 1, sizeFactor = 1 } = {}) {
  const random = randomSource(2026);
  const size = (mean) => Math.ceil(mean * sizeFactor * (0.2 + 1.6 * random()));
  const skills = {};
  for (let index = 0; index < FILE_COUNTS.length * times; index++) {
    const name = `skill-${String(index + 1).padStart(2, '0')}`;
    const files = {
      'SKILL.md': skillText(name, { version: '1.0.0', body: text(random, size(9000), prose) }),
    };
    for (let n = 1; n < FILE_COUNTS[index % FILE_COUNTS.length]; n++) {
      if (n % 10 === 0) files[`assets/font-${n}.ttf`] = noise(random, size(85_000));
      else if (n % 3 === 0) files[`references/topic-${n}.md`] = text(random, size(12_000), prose);
      else if (n % 3 === 1)
        files[`scripts/step-${n}.py`] = { executable: text(random, size(9000), code) };
      else files[`schemas/part-${n % 4}/type-${n}.xsd`] = text(random, size(48_000), schema);
    }
    skills[name] = files;
  }
  return skills;
}
