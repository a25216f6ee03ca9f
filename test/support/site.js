import { createHash } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { listen } from './server.js';
import { makeTar } from './tar.js';

const SCHEMA = 'https://schemas.agentskills.io/discovery/0.2.0/schema.json';
const FOLDERS = { 0.2: '.well-known/agent-skills', 0.1: '.well-known/skills' };

export const PAGE = '<!doctype html><html><body>Docs</body></html>';

/**
 * A web site on loopback, for the current test. With `token`, every request needs it. With
 * `catchAll`, a path that has nothing is answered with a page, as a single-page app does.
 */
export async function site({ token, catchAll = false } = {}) {
  const files = new Map();
  const server = await listen((request, response) => {
    if (token && request.headers.authorization !== `Bearer ${token}`)
      return response.writeHead(401).end();
    const file = files.get(decodeURIComponent(request.url.split('?')[0]));
    if (file) response.writeHead(file.status, file.headers).end(file.body);
    else response.writeHead(catchAll ? 200 : 404, { 'content-type': 'text/html' }).end(PAGE);
  });
  onTestFinished(server.close);

  /** Serves text, bytes or JSON at a path, or nothing for null. It gives the URL. */
  function put(path, value, headers = {}, status = 200) {
    const body =
      typeof value === 'string' || Buffer.isBuffer(value) ? value : JSON.stringify(value);
    if (value === null) files.delete(path);
    else files.set(path, { body, headers, status });
    return server.url + path;
  }

  /**
   * Replaces the site's skills, given as `{ NAME: files }`, in the form of one version of the
   * index. It gives the index's `path` and the `index` itself, to be altered and put again.
   */
  async function publish(skills, { version = '0.2', base = '' } = {}) {
    const folder = `${base}/${FOLDERS[version]}`;
    for (const path of files.keys()) if (path.startsWith(`${folder}/`)) files.delete(path);
    const index = { ...(String(version) === '0.2' && { $schema: SCHEMA }), skills: [] };
    for (const [name, own] of Object.entries(skills)) {
      const entry = index.$schema
        ? await asArtifact(folder, name, own)
        : asFiles(folder, name, own);
      index.skills.push({ name, description: `Does ${name}.`, ...entry });
    }
    const path = `${folder}/index.json`;
    return { index, path, url: put(path, index, { 'content-type': 'application/json' }) };
  }

  function asFiles(folder, name, own) {
    for (const [path, value] of Object.entries(own))
      put(`${folder}/${name}/${path}`, value.executable ?? value);
    return { files: Object.keys(own) };
  }

  async function asArtifact(folder, name, own) {
    const [type, url, body] =
      Object.keys(own).join() === 'SKILL.md'
        ? ['skill-md', `${name}/SKILL.md`, own['SKILL.md']]
        : ['archive', `${name}.tar.gz`, await makeTar(own)];
    put(`${folder}/${url}`, body);
    return { type, url, digest: `sha256:${createHash('sha256').update(body).digest('hex')}` };
  }

  return { ...server, put, publish };
}
