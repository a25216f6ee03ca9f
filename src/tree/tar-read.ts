import { Readable, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import tar from 'tar-stream';
import type { Context } from '../core/context.js';
import { errorMessage, SkillpinError } from '../core/errors.js';
import { overLimit } from '../core/limits.js';
import { type Content, chunksOf, contentOf, headOf, spool } from './content.js';
import { badLink } from './links.js';
import { cleanPath } from './paths.js';
import type { LoadedEntry } from './snapshot.js';

/** Headers and padding take room too, even for an empty file or a folder. */
const OVERHEAD_PER_FILE = 4096;
export const FOLDERS_PER_FILE = 4;
const USUAL_CHUNK = 256 * 1024;
const LARGEST_CHUNK = 4 * 1024 * 1024;

function isGzip(content: Content): boolean {
  const [first, second] = headOf(content, 2);
  return first === 0x1f && second === 0x8b;
}

/** A gzip ends with its unpacked size. Inflating a small one in one piece saves trips to the thread pool. */
function chunkSizeFor(archive: Content): number {
  const unpacked =
    'bytes' in archive && archive.size >= 4
      ? archive.bytes.readUInt32LE(archive.size - 4)
      : Infinity;
  return unpacked < LARGEST_CHUNK ? Math.max(unpacked + 1, 1024) : USUAL_CHUNK;
}

/** Counts an archive's members against the limits, by what they declare, before any is read. */
export function archiveMeter({ limits }: Context): (path: string, size: number) => void {
  let files = 0;
  let bytes = 0;
  return (path, size) => {
    bytes += size;
    if (++files > limits.files) throw overLimit(limits, 'files', 'the archive');
    if (size > limits.fileBytes) throw overLimit(limits, 'fileBytes', `the file \`${path}\``);
    if (bytes > limits.skillBytes) throw overLimit(limits, 'skillBytes', 'the unpacked archive');
  };
}

/** Tells a damaged archive from our own refusals and from faults of the disk. */
export function badArchive(error: unknown): unknown {
  if (error instanceof SkillpinError || (error instanceof Error && 'syscall' in error))
    return error;
  return new SkillpinError('BAD_ARCHIVE', `the archive is damaged: ${errorMessage(error)}`, {
    hint: 'ask its publisher to pack it again',
    cause: error,
  });
}

/** The members of a tar, gzipped or not, in order. Nothing is written under their names. */
export async function readTar(
  ctx: Context,
  archive: Content,
  meter = archiveMeter(ctx),
): Promise<LoadedEntry[]> {
  const { limits } = ctx;
  // The option admits V7 tars, and is missing from the library's types.
  const extract = tar.extract({ allowUnknownFormat: true } as Parameters<typeof tar.extract>[0]);
  async function* bounded(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let left = limits.skillBytes + limits.files * OVERHEAD_PER_FILE;
    for await (const chunk of chunks) {
      left -= chunk.length;
      if (left < 0) throw overLimit(limits, 'skillBytes', 'the unpacked archive');
      yield chunk;
    }
  }
  const source = Readable.from(chunksOf(archive), { objectMode: false });
  const sink = extract as unknown as Writable;
  const feeding = isGzip(archive)
    ? pipeline(source, createGunzip({ chunkSize: chunkSizeFor(archive) }), bounded, sink)
    : pipeline(source, bounded, sink);
  feeding.catch((error: Error) => extract.destroy(error));

  const entries = new Map<string, LoadedEntry>();
  let folders = 0;
  try {
    for await (const member of extract) {
      const { name, type, mode = 0, size = 0, linkname } = member.header;
      const path = cleanPath(name);
      if (type === 'directory' || name.endsWith('/')) {
        if (++folders > limits.files * FOLDERS_PER_FILE)
          throw overLimit(limits, 'files', 'the archive');
        member.resume();
        continue;
      }
      meter(path, size);
      let content = await spool(
        ctx,
        member as AsyncIterable<Buffer>,
        'fileBytes',
        `the file \`${path}\``,
      );
      if (type === 'symlink') content = contentOf(Buffer.from(linkname ?? ''));
      const kind =
        type === 'file' || type === 'contiguous-file'
          ? 'file'
          : type === 'symlink'
            ? 'link'
            : 'special';
      const entry: LoadedEntry = {
        path,
        type: kind,
        executable: kind === 'file' && (mode & 0o100) !== 0,
        content,
      };
      entries.set(path, type === 'link' ? hardLink(entries, path, linkname ?? '') : entry);
    }
    await feeding;
  } catch (error) {
    throw badArchive(error);
  }
  return [...entries.values()];
}

function hardLink(earlier: Map<string, LoadedEntry>, path: string, target: string): LoadedEntry {
  const original = earlier.get(target.replace(/^(\.\/)+/, ''));
  if (!original) throw badLink(path, `leaves its source: it points to ${target}`);
  return { ...original, path };
}
