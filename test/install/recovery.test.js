import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { exec, readFiles, skillText, writeFiles } from '../support/sandbox.js';
import { team, twice } from '../support/team.js';

/** Kills the CLI as it is about to rename something onto a path with this ending. */
function killBefore(box, ending) {
  const script = `const fs = require('node:fs'); const { renameSync } = fs;
    fs.renameSync = (from, to) => (to.endsWith(${JSON.stringify(ending)}) ? process.kill(process.pid, 'SIGKILL') : renameSync(from, to));`;
  return {
    nodeArgs: ['--require', path.join(writeFiles(box.root, { 'kill.cjs': script }), 'kill.cjs')],
  };
}

test('eight concurrent installs lose no entry and tear no folder', async () => {
  const box = team();
  const names = [...'abcdefgh'].map((letter) => `skill-${letter}`);
  const sources = names.map((name) => box.skill(name, { 'shared.md': 'the same bytes in all' }));
  await Promise.all(sources.map((source) => box.add(source)));
  expect(Object.keys(box.locked())).toEqual(names);
  for (const [at, name] of names.entries())
    expect(box.installed(name)).toEqual(twice(readFiles(sources[at])));
  await box.ok(['sync', '--check']);
  await box.ok(['cache', 'verify']);
});

test('an interrupted first install leaves no folder that looks like a client', async () => {
  const box = team();
  const killed = await box.run(
    ['install', box.skill('pdf'), '--scope', 'project'],
    killBefore(box, 'skills.lock.yaml'),
  );
  expect(killed.signal).toBe('SIGKILL');
  expect((await box.ok(['list'])).stderr).toContain('interrupted; its changes are now undone');
  expect(fs.readdirSync(box.project)).toEqual(['.git']);
});

test('an edit made between a crash and its recovery is backed up', async () => {
  const box = team();
  const source = box.skill('pdf');
  await box.add(source);
  writeFiles(source, { 'SKILL.md': skillText('pdf', { version: '2.0.0' }) });
  await box.run(['upgrade', '--yes'], killBefore(box, 'skills.lock.yaml'));
  writeFiles(box.copies('pdf')[0], { 'late.md': 'written after the crash' });
  const [, backup] = /backed up \S+ to (\S+)/.exec((await box.ok(['sync'])).stderr);
  expect(readFiles(backup)['late.md']).toBe('written after the crash');
  expect(box.installed('pdf')).toEqual(twice({ 'SKILL.md': skillText('pdf') }));
});

test('recovery does not overwrite a lock that was changed after the crash', async () => {
  const box = team();
  await box.add(box.skill('pdf'));
  await box.run(
    ['install', box.skill('docx'), '--scope', 'project'],
    killBefore(box, 'skills.lock.yaml'),
  );
  const pulled = `# pulled\n${box.lockText()}`;
  fs.writeFileSync(box.lockFile, pulled);
  await box.ok(['sync', '--check']);
  expect(box.lockText()).toBe(pulled);
  expect(box.installed('docx')).toEqual(twice({}));
});

test('a lock that an editor changes while we fetch is not overwritten', async () => {
  const box = team();
  await box.add(box.skill('pdf'));
  const { install } = await import('../../src/install/install.js');
  const many = writeFiles(path.join(box.root, 'many'), {
    'a1/SKILL.md': skillText('a1'),
    'b1/SKILL.md': skillText('b1'),
  });
  const pick = async () => {
    fs.appendFileSync(box.lockFile, '# mine\n');
    return [0];
  };
  await expect(install(box.context(), [many], { scope: 'project', pick })).rejects.toMatchObject({
    code: 'LOCK_CHANGED',
  });
  expect(box.lockText()).toMatch(/# mine\n$/);
  expect(box.installed('a1')).toEqual(twice({}));
});

test('the mutex admits one holder at a time, sharers together, and ignores the dead', async () => {
  const { acquire, readTickets } = await import('../../src/core/mutex.js');
  const box = team();
  const [ctx, folder] = [box.context(), path.join(box.root, 'mutex')];
  const sharers = [
    await acquire(ctx, folder, { guards: 'x', shared: true }),
    await acquire(ctx, folder, { guards: 'x', shared: true }),
  ];
  const { stdout: deadPid } = await exec(process.execPath, ['-p', 'process.pid']);
  const [{ file }] = readTickets(folder);
  fs.writeFileSync(file.replace(`.${process.pid}-`, `.${Number.parseInt(deadPid, 10)}-`), '');
  const order = [];
  const sole = acquire(ctx, folder, { guards: 'x' }).then(() => order.push('sole'));
  await new Promise((resolve) => setTimeout(resolve, 50));
  order.push('released');
  for (const release of sharers) release();
  await sole;
  expect(order).toEqual(['released', 'sole']);
  expect(readTickets(folder)).toHaveLength(1);
});
