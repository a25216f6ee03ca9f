import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { SkillpinError } from '../../src/core/errors.js';
import { remove } from '../../src/core/files.js';
import { install } from '../../src/install/install.js';
import { exec, readFiles, skillText, tempFolder, writeFiles } from '../support/sandbox.js';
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

test('the backup of an edit outlives a crash whose stage was then cleaned away', async () => {
  const box = team();
  const source = box.skill('pdf');
  await box.add(source);
  writeFiles(box.copies('pdf')[1], { 'notes.md': 'mine' });
  writeFiles(source, { 'new.md': '' });
  await box.run(['upgrade', '--yes', '--force'], killBefore(box, 'skills.lock.yaml'));
  const client = path.join(box.project, '.claude');
  for (const name of fs.readdirSync(client)) if (name !== 'skills') remove(path.join(client, name));
  const [, backups] = /could be put back; see (\S+)/.exec((await box.ok(['list'])).stderr);
  expect(Object.values(readFiles(backups))).toContain('mine');
});

test.each([
  ['an edit', 'pdf', 'notes.md'],
  ['an .env file', 'pdf', '.env'],
  ['a new folder', 'docx', 'notes.md'],
])('%s made after the plan stops the command', async (_, name, file) => {
  const box = team();
  await install(box.context(), [box.skill('pdf')], { scope: 'project' });
  const lock = box.lockText();
  const progress = (label) => {
    if (label === 'Installing') writeFiles(box.copies(name)[1], { [file]: 'mine' });
    return { advance() {}, end() {} };
  };
  const source = box.skill(name, { 'new.md': '' });
  await expect(
    install(box.context({ reporter: { progress } }), [source], { scope: 'project' }),
  ).rejects.toMatchObject({ code: 'COPY_CHANGED' });
  expect(box.installed(name)[1][file]).toBe('mine');
  expect(box.lockText()).toBe(lock);
});

test('cancelling the picker for one source installs no other', async () => {
  const box = team();
  const many = writeFiles(path.join(box.root, 'many'), {
    'a1/SKILL.md': skillText('a1'),
    'b1/SKILL.md': skillText('b1'),
  });
  const pick = () => Promise.reject(new SkillpinError('CANCELLED', 'cancelled'));
  await expect(
    install(box.context(), [box.skill('pdf'), many], { scope: 'project', pick }),
  ).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(fs.readdirSync(box.project)).toEqual(['.git']);
});

test.skipIf(!process.geteuid)('a user can remove a folder with read-only folders in it', () => {
  const self = process.geteuid();
  // Root may delete anything.
  if (self === 0) process.seteuid(65534);
  try {
    const folder = writeFiles(tempFolder(), { 'a/b/file': '' });
    for (const inner of ['a/b', 'a']) fs.chmodSync(path.join(folder, inner), 0o555);
    remove(folder);
    expect(fs.existsSync(folder)).toBe(false);
  } finally {
    process.seteuid(self);
  }
});

test.skipIf(process.platform === 'win32')('the lock keeps its mode under any umask', async () => {
  const box = team();
  const add = (name) => install(box.context(), [box.skill(name)], { scope: 'project' });
  await add('pdf');
  fs.chmodSync(box.lockFile, 0o666);
  await add('docx');
  expect(fs.statSync(box.lockFile).mode & 0o777).toBe(0o666);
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
