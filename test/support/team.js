import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { makeRepository } from './git.js';
import { readFiles, sandbox, skillText } from './sandbox.js';

/** A sandbox whose user has Claude Code and Cursor, with short cuts for a project's lock. */
export function team(options) {
  const box = sandbox(options);
  for (const folder of ['.claude', '.cursor']) fs.mkdirSync(path.join(box.home, folder));
  const lockFile = path.join(box.project, 'skills.lock.yaml');
  const copies = (name) =>
    ['.agents', '.claude'].map((folder) => path.join(box.project, folder, 'skills', name));
  return Object.assign(box, {
    lockFile,
    copies,
    lockText: () => fs.readFileSync(lockFile, 'utf8'),
    locked: () =>
      Object.fromEntries(parse(box.lockText()).skills.map((entry) => [entry.name, entry])),
    /** The files of each copy of a skill. */
    installed: (name) => copies(name).map((folder) => readFiles(folder)),
    add: (...args) => box.ok(['install', '--scope', 'project', ...args]),
    /** A repository whose root is one skill. */
    repository: (name, files = {}) =>
      makeRepository(path.join(box.root, 'git', name), { 'SKILL.md': skillText(name), ...files }),
    /** Leaves the lock alone on a machine that has never run skillpin. */
    freshClone({ keepCopies = false } = {}) {
      const gone = [box.env.SKILLPIN_HOME, ...(keepCopies ? [] : copies('').map(path.dirname))];
      for (const folder of gone) fs.rmSync(folder, { recursive: true, force: true });
    },
    emptyStore: () =>
      fs.rmSync(path.join(box.env.SKILLPIN_HOME, 'cache'), { recursive: true, force: true }),
  });
}

export const twice = (files) => [files, files];
