import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadSkill } from '../../src/skill/load.js';
import { openArchive } from '../../src/tree/archive.js';
import { bytesOf, hashFile } from '../../src/tree/content.js';
import { sandbox, skillText, writeFiles } from '../support/sandbox.js';
import { hasTools } from '../support/tools.js';

const PLAIN = { 'SKILL.md': skillText('pdf'), 'café/a.md': 'A', 'run.sh': { executable: 'x' } };
const COMMIT = 'git init -q && git add . && git -c user.name=t -c user.email=t@t.test commit -qm t';

describe.skipIf(!hasTools('sh', 'zip', 'tar', 'git', 'npm'))('an archive made by', () => {
  const isGnu = () => execFileSync('tar', ['--version']).includes('GNU');

  test.for([
    'zip -qry ../out.zip .',
    'cd .. && zip -qry0 out.zip pdf',
    'zip -qry -fz ../out.zip .',
    'zip -qr - . | cat > ../out.zip',
    'tar -czf ../out.tgz .',
    ...['gnu', 'pax', 'ustar', 'v7'].map(
      (format) => `tar --format=${format} -cf ../out.tar -C .. pdf`,
    ),
    `${COMMIT} && git archive --prefix=pdf-1.0/ -o ../out.tgz HEAD`,
    `${COMMIT} && git archive -o ../out.zip HEAD`,
    'npm pack --offline --no-update-notifier --silent && mv pdf-1.0.0.tgz ../out.tgz',
  ])('%s', async (script, { skip }) => {
    skip(script.includes('--format') && !isGnu(), 'these formats are spelled for GNU tar');
    const box = sandbox();
    // npm leaves links out of a package.
    const link = !script.startsWith('npm') && { link: 'café/a.md' };
    const files = {
      ...PLAIN,
      link: link || 'A',
      'package.json': '{"name":"pdf","version":"1.0.0"}',
    };
    const cwd = writeFiles(path.join(box.root, 'pdf'), files);
    execFileSync('sh', ['-c', script], { cwd, env: box.env });

    const ctx = box.context();
    const archive = hashFile(path.join(box.root, /out\.\w+/.exec(script)[0]));
    const { tree } = await loadSkill(ctx, await openArchive(ctx, archive, 'out'));
    const read = tree.map((file) => {
      const text = bytesOf(file).toString();
      return [file.path.normalize(), file.executable ? { executable: text } : text];
    });
    expect(Object.fromEntries(read)).toEqual({ ...files, link: 'A' });
  });
});
