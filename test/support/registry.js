import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { tempFolder } from './files.js';
import { listen } from './server.js';

/** A self-signed certificate that is its own authority, for loopback unless `names` says otherwise. */
export function makeCertificate(folder, names = ['IP:127.0.0.1', 'DNS:localhost']) {
  const [keyFile, caFile] = ['key.pem', 'cert.pem'].map((name) => path.join(folder, name));
  const options =
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test ' +
    `-addext subjectAltName=${names}`;
  execFileSync('openssl', [...options.split(' '), '-keyout', keyFile, '-out', caFile], {
    stdio: 'pipe',
  });
  return { keyFile, caFile, key: fs.readFileSync(keyFile), cert: fs.readFileSync(caFile) };
}

/**
 * Runs the real `docker-registry` on loopback; call `close()` after the tests. With `secure` it
 * asks for `username` and `password` over TLS that `caFile` vouches for, and needs `htpasswd` and
 * `openssl` too.
 */
export async function startRegistry({ secure = false } = {}) {
  const root = tempFolder();
  const free = await listen(() => {});
  await free.close();
  const { host } = free;
  const config = {
    version: '0.1',
    log: { level: 'info', accesslog: { disabled: true } },
    storage: { filesystem: { rootdirectory: path.join(root, 'data') }, delete: { enabled: true } },
    http: { addr: host, secret: 'test' },
  };
  const login = {};
  if (secure) {
    const { keyFile, caFile } = makeCertificate(root);
    Object.assign(login, { username: 'publisher', password: 's3cret:pass word', caFile });
    const users = path.join(root, 'htpasswd');
    execFileSync('htpasswd', ['-cbB', '-C', '4', users, login.username, login.password], {
      stdio: 'pipe',
    });
    config.http.tls = { certificate: caFile, key: keyFile };
    config.auth = { htpasswd: { realm: 'test', path: users } };
  }
  const file = path.join(root, 'config.yml');
  fs.writeFileSync(file, JSON.stringify(config));
  const child = spawn('docker-registry', ['serve', file], { stdio: ['ignore', 'ignore', 'pipe'] });
  const exited = once(child, 'exit');
  await new Promise((resolve, reject) => {
    let log = '';
    child.stderr.on('data', (chunk) => {
      log = (log + chunk).slice(-4000);
      if (log.includes('listening on')) resolve();
    });
    exited.then(() => reject(new Error(`docker-registry did not start:\n${log}`)), reject);
  });
  const close = async () => {
    child.kill('SIGKILL');
    await exited;
    fs.rmSync(root, { recursive: true, force: true });
  };
  return { host, url: `${secure ? 'https' : 'http'}://${host}`, ...login, close };
}
