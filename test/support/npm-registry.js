import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import { listen } from './server.js';
import { makeTar } from './tar.js';

/**
 * An npm registry on loopback, for the current test. Give `env` to a command to have it used.
 * With `token` or a whole `authorization` header, every request needs it. `base` is a path prefix.
 */
export async function npmRegistry({
  token,
  authorization = token && `Bearer ${token}`,
  base = '',
  tls,
} = {}) {
  const packuments = new Map();
  const tarballs = new Map();
  const server = await listen(
    ({ url, headers }, response) => {
      if (authorization && headers.authorization !== authorization)
        return response.writeHead(401).end('{"error":"unauthorized"}');
      if (tarballs.has(url)) return response.end(tarballs.get(url));
      const name = url.startsWith(`${base}/`) && url.slice(base.length + 1);
      const packument = name && !name.includes('/') && packuments.get(decodeURIComponent(name));
      if (!packument) return response.writeHead(404).end('{"error":"not found"}');
      const body = JSON.stringify(packument);
      response.setHeader('content-type', 'application/json');
      if (!headers['accept-encoding']?.includes('gzip')) return response.end(body);
      response.setHeader('content-encoding', 'gzip').end(gzipSync(body));
    },
    { tls },
  );
  onTestFinished(server.close);

  return {
    ...server,
    packuments,
    tarballs,
    env: {
      npm_config_registry: server.url + base,
      ...(token && { [`npm_config_//${server.host}${base}/:_authToken`]: token }),
    },
    /** `files` are as for writeFiles, or a whole tarball. It gives the release, to be altered. */
    async publish(name, version, files, { tag = 'latest', ...fields } = {}) {
      const tarball = Buffer.isBuffer(files) ? files : await pack({ name, version }, files);
      const path = `${base}/${name}/-/${name.split('/').at(-1)}-${version}.tgz`;
      const hash = (algorithm, encoding) => createHash(algorithm).update(tarball).digest(encoding);
      const dist = {
        tarball: server.url + path,
        integrity: `sha512-${hash('sha512', 'base64')}`,
        shasum: hash('sha1', 'hex'),
      };
      const packument = packuments.get(name) ?? { name, 'dist-tags': {}, versions: {} };
      packument.versions[version] = { name, version, dist, ...fields };
      packument['dist-tags'][tag] = version;
      packuments.set(name, packument);
      tarballs.set(path, tarball);
      return packument.versions[version];
    },
    unpublish(name, version) {
      delete packuments.get(name).versions[version];
    },
  };
}

function pack(manifest, files) {
  const all = Object.entries({ 'package.json': JSON.stringify(manifest), ...files });
  return makeTar(all.map(([path, value]) => [`package/${path}`, value]));
}
