import { createHash } from 'node:crypto';
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { Gzip } from 'fflate';
import tar from 'tar-stream';
import type { Context } from '../core/context.js';
import { type Content, chunksOf, spool } from './content.js';
import { joinPath } from './snapshot.js';
import type { Tree } from './tree.js';

// Every constant here is part of the digest of what we publish: changing one changes them all.
const LEVEL = 6;
const MEMORY_LEVEL = 8;
/** fflate's output depends on how its input is cut, so the cuts are fixed. */
const BLOCK = 1024 * 1024;
const OS_BYTE_AT = 9;
const OS_UNKNOWN = 255;

export interface PackOptions {
  /** A folder to put the files in, in place of the archive's root. */
  prefix?: string;
  /** Every member's time, in seconds since 1970. */
  epoch?: number;
}

/**
 * Packs a tree as a .tar.gz whose bytes depend on nothing but the tree. Deflate is fflate's and not
 * zlib's, because builds of zlib compress the same bytes differently.
 */
export async function packTarGz(
  ctx: Context,
  tree: Tree,
  options: PackOptions = {},
): Promise<{ archive: Content; tarDigest: string }> {
  const hash = createHash('sha256');
  async function* compressed(): AsyncGenerator<Buffer> {
    const output: Buffer[] = [];
    let began = false;
    const gzip = new Gzip({ level: LEVEL, mem: MEMORY_LEVEL, mtime: 0 }, (data) => {
      const chunk = Buffer.from(data);
      if (!began) chunk[OS_BYTE_AT] = OS_UNKNOWN;
      began = true;
      output.push(chunk);
    });
    const block = Buffer.allocUnsafe(BLOCK);
    let filled = 0;
    for await (const chunk of tarOf(tree, options)) {
      hash.update(chunk);
      for (let taken = 0; taken < chunk.length; ) {
        const copied = chunk.copy(block, filled, taken);
        taken += copied;
        filled = (filled + copied) % BLOCK;
        if (filled === 0) gzip.push(block);
      }
      yield* output.splice(0);
    }
    gzip.push(block.subarray(0, filled), true);
    yield* output;
  }
  const archive = await spool(ctx, compressed(), 'skillBytes', 'the packed skill');
  return { archive, tarDigest: `sha256:${hash.digest('hex')}` };
}

function tarOf(tree: Tree, { prefix = '', epoch = 0 }: PackOptions): AsyncIterable<Buffer> {
  const pack = tar.pack();
  const write = async (): Promise<void> => {
    for (const file of tree) {
      const mode = file.executable ? 0o755 : 0o644;
      const header = {
        name: joinPath(prefix, file.path),
        size: file.size,
        mode,
        uid: 0,
        gid: 0,
        mtime: new Date(epoch * 1000),
      };
      const member = pack.entry(header) as unknown as Writable;
      // A failure is reported by the pack, which its reader sees.
      member.on('error', () => {});
      for (const chunk of chunksOf(file)) if (!member.write(chunk)) await once(member, 'drain');
      member.end();
      await once(member, 'close');
    }
    pack.finalize();
  };
  write().catch((error: Error) => pack.destroy(error));
  return pack as AsyncIterable<Buffer>;
}
