import { type Context as Call, Hono } from 'hono';
import { errorMessage } from '../../core/errors.js';
import { contentOf } from '../../tree/content.js';
import { labelOf } from '../entry.js';
import { type Html, notFoundPage, PAGE_POLICY } from '../page/layout.js';
import { listPage } from '../page/list.js';
import { skillPage } from '../page/skill.js';
import type { Packed } from '../site/files.js';
import { archivePath, type Offer } from './feeds.js';
import { failure, file, respond } from './respond.js';
import { type LiveView, patiently } from './view.js';

async function page(call: Call, html: Html, status = 200): Promise<Response> {
  return respond(call, contentOf(Buffer.from(String(await html))), {
    type: 'text/html; charset=utf-8',
    status,
    headers: { 'content-security-policy': PAGE_POLICY },
  });
}

/** The pages for people, and the files that they link to. */
export function pageRoutes(live: LiveView, warn: (line: string) => void, publicUrl?: URL): Hono {
  const app = new Hono();
  const base = publicUrl?.pathname.replace(/\/$/, '') ?? '';
  // The cause goes to the log alone: it may name hosts and paths that visitors should not see.
  const open = (offer: Offer): Promise<Packed | undefined> =>
    patiently(offer.open()).catch((error) => {
      warn(`cannot fetch ${labelOf(offer.entry)}: ${errorMessage(error)}`);
      return undefined;
    });
  const withFiles = async (
    call: Call,
    offer: Offer | undefined,
    answer: (packed: Packed, offer: Offer) => Response | undefined,
  ): Promise<Response> => {
    const packed = offer && (await open(offer));
    if (offer && !packed) return failure(call, 502, "the skill's files cannot be fetched now");
    return (packed && answer(packed, offer)) || failure(call, 404, 'not found');
  };

  app.get('/', (call) => {
    const { q = '', page: number } = call.req.query();
    return page(call, listPage(base, live.view.listings, q.slice(0, 200), Number(number)));
  });
  app.get('/skills/:namespace/:name/:version?', async (call) => {
    const [listing, offer] = [
      live.view.listing(call.req.param()),
      live.view.offer(call.req.param()),
    ];
    if (!listing || !offer) return page(call, notFoundPage(base), 404);
    const root = (publicUrl ?? new URL(call.req.url)).origin + base;
    const source = offer.pinned?.startsWith('/') ? root + offer.pinned : offer.pinned;
    const packed = await open(offer);
    return page(call, skillPage(base, { entry: offer.entry, listing, source, packed }));
  });
  app.get('/files/:namespace/:name/:version/:path{.+}', (call) =>
    withFiles(call, live.view.offer(call.req.param()), ({ tree }) => {
      const found = tree.find(({ path }) => path === call.req.param('path'));
      return found && file(call, found.path, found, { toRead: true });
    }),
  );
  app.get('/archives/:namespace/:version/:sha256/:file', (call) => {
    const name = call.req.param('file').replace(/\.tar\.gz$/, '');
    return withFiles(call, live.view.offer({ ...call.req.param(), name }), (packed, { entry }) =>
      decodeURIComponent(call.req.path) === archivePath(entry, packed)
        ? file(call, call.req.path, packed.archive)
        : undefined,
    );
  });
  return app;
}
