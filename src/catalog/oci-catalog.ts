import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import type { Context } from '../core/context.js';
import { SkillpinError } from '../core/errors.js';
import { sortedUnique } from '../core/text.js';
import { openTarget } from '../oci/open.js';
import { parseReference } from '../oci/reference.js';
import type { Target } from '../oci/target.js';
import type { Catalog, CatalogConfig } from './catalog.js';
import { type Entry, labelOf, type Status } from './entry.js';
import { readEntryCache, writeEntryCache } from './entry-cache.js';
import {
  claimOf,
  claimTag,
  emptyImage,
  entryIn,
  entryManifest,
  keyOf,
  type Marks,
  prefixOf,
  readTags,
  type State,
  stateTag,
} from './oci-format.js';

const REQUESTS_AT_ONCE = 12;
/** How long a rival for the same version is given to finish. */
const TURN_MS = 2000;

/** A catalog in an OCI repository or an image layout. See oci-format.ts for how it is stored. */
export class OciCatalog implements Catalog {
  readonly #target: Target;

  constructor(
    private readonly ctx: Context,
    readonly config: CatalogConfig,
  ) {
    this.#target = openTarget(ctx, parseReference(config.url));
  }

  async list(): Promise<Entry[]> {
    return this.#entries([...(await this.#marks()).states.values()]);
  }

  async find(name: string, namespace?: string): Promise<Entry[]> {
    const states = [...(await this.#marks()).states.values()];
    const entries = await this.#entries(states.filter(({ prefix }) => prefix === prefixOf(name)));
    return entries.filter(
      (entry) => entry.name === name && entry.namespace === (namespace ?? entry.namespace),
    );
  }

  /** Claims the version, looks for rival claims, and only then publishes. */
  async add(entry: Entry): Promise<boolean> {
    const manifest = entryManifest(entry);
    const claim = claimOf(entry, manifest);
    for (const { descriptor, content } of Object.values(emptyImage()))
      await this.#target.putBlob(descriptor, content);
    await this.#target.putManifest(manifest, claimTag(claim));

    const { claims, states } = await this.#marks();
    if (states.has(claim.key)) return false;
    const rivals = claims.filter(({ key, hash }) => key === claim.key && hash !== claim.hash);
    if (rivals.length > 0) {
      // Each waits its turn: a rival may be about to publish, or may have died after claiming.
      const queue = sortedUnique([claim, ...rivals].map(({ hash }) => hash));
      await sleep(TURN_MS * (queue.indexOf(claim.hash) + 1));
      if ((await this.#marks()).states.has(claim.key)) return false;
    }
    const state = { ...claim, revision: 0, status: entry.status };
    await this.#target.putManifest(manifest, stateTag(state));
    return true;
  }

  async setStatus(entry: Entry, status: Status): Promise<void> {
    const state = (await this.#marks()).states.get(keyOf(entry));
    const manifest = state && (await this.#target.getManifest(stateTag(state)));
    if (!state || !manifest) {
      throw new SkillpinError('NOT_IN_CATALOG', `${labelOf(entry)} was just removed`, {
        hint: 'publish it again',
      });
    }
    const next = { ...state, revision: state.revision + 1, status };
    await this.#target.putManifest(manifest, stateTag(next));
  }

  async #marks(): Promise<Marks> {
    const marks = readTags(await this.#target.tags());
    if (marks.hasNewerFormat)
      this.#warn('some entries are in a newer format; upgrade skillpin to see them');
    return marks;
  }

  async #entries(states: State[]): Promise<Entry[]> {
    if (states.length === 0) return [];
    const known = readEntryCache(this.ctx, this.config.url);
    const before = known.size;
    const limit = pLimit(REQUESTS_AT_ONCE);
    const missing = states.filter((state) => !known.has(claimTag(state)));
    try {
      await limit.map(missing, async (state) => {
        const manifest = await this.#target.getManifest(stateTag(state));
        const entry = manifest && entryIn(manifest, state);
        if (entry) known.set(claimTag(state), entry);
        else this.#warn(`skipped ${stateTag(state)}, which does not hold the entry that it names`);
      });
    } finally {
      limit.clearQueue();
      if (known.size > before) writeEntryCache(this.ctx, this.config.url, known);
    }
    return states.flatMap((state) => {
      const entry = known.get(claimTag(state));
      return entry ? { ...entry, status: state.status } : [];
    });
  }

  #warn(message: string): void {
    this.ctx.report.warn(`catalog \`${this.config.name}\`: ${message}`);
  }
}
