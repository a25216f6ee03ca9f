import { zipSync } from 'fflate';

const UNIX = 3;

/**
 * A zip of files given as for writeFiles, under any names at all. `{ data, ...options }` goes to
 * fflate as it is, as does `options` for every member.
 */
export function makeZip(files, options = {}) {
  const unix = (data, mode) => [Buffer.from(data), { os: UNIX, attrs: mode * 0x10000 }];
  const member = (value) => {
    if (typeof value === 'string' || Buffer.isBuffer(value)) return unix(value, 0o100644);
    if (value.executable !== undefined) return unix(value.executable, 0o100755);
    if (value.link !== undefined) return unix(value.link, 0o120777);
    const { data, ...rest } = value;
    return [Buffer.from(data), rest];
  };
  const members = Object.entries(files).map(([name, value]) => [name, member(value)]);
  return Buffer.from(
    zipSync(Object.fromEntries(members), { mtime: new Date(2000, 0, 1), ...options }),
  );
}
