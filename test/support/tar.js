import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import tar from 'tar-stream';

/** A tar of files given as for writeFiles, under any names at all; `{ header }` is passed as it is. */
export async function makeTar(files, { gzip = true } = {}) {
  const pack = tar.pack();
  for (const [name, value] of Array.isArray(files) ? files : Object.entries(files)) {
    const mtime = new Date(0);
    if (typeof value === 'string' || Buffer.isBuffer(value)) pack.entry({ name, mtime }, value);
    else if (value.executable !== undefined)
      pack.entry({ name, mtime, mode: 0o755 }, value.executable);
    else if (value.header) pack.entry({ name, mtime, ...value.header });
    else pack.entry({ name, mtime, type: 'symlink', linkname: value.link });
  }
  pack.finalize();
  const bytes = await buffer(pack);
  return gzip ? gzipSync(bytes) : bytes;
}
