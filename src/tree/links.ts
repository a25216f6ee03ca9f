import { SkillpinError } from '../core/errors.js';
import { bytesOf } from './content.js';
import { checkExtent } from './paths.js';
import { type Entry, joinPath, parentOf, type Snapshot } from './snapshot.js';

const MOST_HOPS = 40;
const LONGEST_TARGET = 4096;

export function badLink(link: string, reason: string): SkillpinError {
  return new SkillpinError('UNSAFE_LINK', `the link \`${link}\` ${reason}`, {
    hint: 'replace the link with the file that it points to, or remove it',
  });
}

/** A snapshot seen as a file system, whose links lead nowhere but within it. */
export class SnapshotIndex {
  static readonly #known = new WeakMap<Snapshot, SnapshotIndex>();
  readonly #entries = new Map<string, Entry>();
  readonly #folders = new Map<string, Entry[]>([['', []]]);

  private constructor(readonly snapshot: Snapshot) {
    for (const entry of snapshot.entries) {
      checkExtent(entry.path);
      this.#entries.set(entry.path, entry);
      for (let folder = entry.path; folder !== ''; ) {
        folder = parentOf(folder);
        const entries = this.#folders.get(folder);
        if (entries) entries.push(entry);
        else this.#folders.set(folder, [entry]);
      }
    }
  }

  static of(snapshot: Snapshot): SnapshotIndex {
    const index = SnapshotIndex.#known.get(snapshot) ?? new SnapshotIndex(snapshot);
    SnapshotIndex.#known.set(snapshot, index);
    return index;
  }

  entry(path: string): Entry | undefined {
    return this.#entries.get(path);
  }

  /** Everything below a folder, at any depth; undefined when there is no such folder. */
  under(folder: string): readonly Entry[] | undefined {
    return this.#folders.get(folder);
  }

  /** The path that `start` leads to once every link on the way is followed. */
  async follow(start: string): Promise<string> {
    const ahead = start.split('/');
    const reached: string[] = [];
    let hops = 0;
    let target = start;
    for (let part = ahead.shift(); part !== undefined; part = ahead.shift()) {
      if (part === '' || part === '.') continue;
      if (part === '..') {
        if (reached.pop() === undefined)
          throw badLink(start, `leaves its source: it points to ${target}`);
        continue;
      }
      const entry = this.entry(joinPath(reached.join('/'), part));
      if (entry?.type !== 'link') {
        reached.push(part);
        continue;
      }
      if (++hops > MOST_HOPS) throw badLink(start, 'is part of a loop');
      const [content] = await this.snapshot.load([entry]);
      if (!content || content.size > LONGEST_TARGET) throw badLink(start, 'has no readable target');
      target = bytesOf(content).toString();
      if (/^([/\\]|[a-z]:)/i.test(target))
        throw badLink(start, `leaves its source: it points to ${target}`);
      ahead.unshift(...target.split('/'));
    }
    return reached.join('/');
  }
}
