import { type Context as Call, Hono } from 'hono';
import { SKILLS_PATH } from '../catalog.js';
import { type Entry, idOf, matches, STATUSES, wordsOf } from '../entry.js';
import { byName } from '../order.js';
import { failure, json } from './respond.js';
import type { LiveView } from './view.js';

const DEFAULT_LIMIT = 50;
const LARGEST_LIMIT = 100;

function page(call: Call, skills: Entry[], nextCursor?: string): Response {
  return json(call, { skills, metadata: { count: skills.length, nextCursor } });
}

function list(call: Call, live: LiveView): Response {
  const { search = '', status, limit: given, cursor = '' } = call.req.query();
  const limit = given ? Number(given) : DEFAULT_LIMIT;
  if (!Number.isInteger(limit) || limit < 1 || limit > LARGEST_LIMIT)
    return failure(call, 400, `limit must be a whole number from 1 to ${LARGEST_LIMIT}`);
  const statuses = wordsOf((status || 'active,deprecated').replaceAll(',', ' '));
  if (!statuses.every((word) => STATUSES.some((known) => known === word)))
    return failure(call, 400, `status must be a list of ${STATUSES.join(', ')}`);
  // A cursor is the last name given out, so any copy can go on from it, even after a refresh.
  const [namespace = '', name = ''] = Buffer.from(cursor, 'base64url').toString().split('/');
  if (cursor && !name) return failure(call, 400, 'the cursor is not valid');

  const words = wordsOf(search);
  const skills: Entry[] = [];
  for (const { latest } of live.view.listings) {
    if (cursor && byName(latest, { namespace, name }) <= 0) continue;
    if (!statuses.includes(latest.status) || !matches(latest, words)) continue;
    const last = skills[limit - 1];
    if (last) return page(call, skills, Buffer.from(idOf(last)).toString('base64url'));
    skills.push(latest);
  }
  return page(call, skills);
}

/** ToolHive's catalog API. There is one catalog, and it answers to any registry name. */
export function apiRoutes(live: LiveView): Hono {
  const app = new Hono();
  const skills = `/registry/:registry${SKILLS_PATH}` as const;
  const one = (call: Call, entry?: Entry): Response =>
    entry ? json(call, entry) : failure(call, 404, 'not found');
  // `thv` asks for MCP servers to learn whether an address is a registry.
  app.get('/registry/:registry/v0.1/servers', (call) =>
    json(call, { servers: [], metadata: { count: 0 } }),
  );
  app.on('GET', [skills, `${skills}/`], (call) => list(call, live));
  app.get(`${skills}/:namespace/:name`, (call) =>
    one(call, live.view.offer(call.req.param())?.entry),
  );
  app.get(`${skills}/:namespace/:name/versions/:version`, (call) =>
    one(call, live.view.offer(call.req.param())?.entry),
  );
  // All on one page, because `thv` follows no cursor here.
  app.get(`${skills}/:namespace/:name/versions`, (call) => {
    const listing = live.view.listing(call.req.param());
    return listing ? page(call, listing.versions) : one(call);
  });
  return app;
}
