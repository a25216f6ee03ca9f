import { CacheStore, type CacheStoreOptions } from './cache-store.js';
import type { NodeFunction } from './types.js';

export interface CacheKeyOptions<In> {
  /** States with one key share a result. Default: the state's JSON, with sorted keys. */
  keyGenerator?: (state: In) => string;
  onCacheHit?: (key: string) => void;
  onCacheMiss?: (key: string) => void;
}

export type CacheOptions<In = unknown> = CacheStoreOptions & CacheKeyOptions<In>;

/** One size limit over many nodes. A node never gets another node's result. */
export interface SharedCache {
  withCache<In, Out = In>(
    node: NodeFunction<In, Out>,
    options?: CacheKeyOptions<In>,
  ): (state: In) => Promise<Out>;
  size(): number;
  clear(): void;
}

/** Remembers results. Calls that overlap share one run, and a failure is never remembered. */
export function withCache<In, Out = In>(
  node: NodeFunction<In, Out>,
  options: CacheOptions<In> = {},
): (state: In) => Promise<Out> {
  return createSharedCache(options).withCache(node, options);
}

export function createSharedCache(options: CacheStoreOptions = {}): SharedCache {
  const store = new CacheStore(options);
  const ids = new WeakMap<object, number>();
  let nodes = 0;
  return {
    withCache<In, Out>(node: NodeFunction<In, Out>, keys: CacheKeyOptions<In> = {}) {
      const id = ids.get(node) ?? nodes++;
      ids.set(node, id);
      return async (state: In): Promise<Out> => {
        const key = (keys.keyGenerator ?? jsonKey)(state);
        const known = store.get(`${id} ${key}`);
        (known ? keys.onCacheHit : keys.onCacheMiss)?.(key);
        return (known ?? store.set(`${id} ${key}`, (async () => node(state))())) as Promise<Out>;
      };
    },
    size: () => store.size,
    clear: () => store.clear(),
  };
}

/** JSON writes every Map, Set and function alike, so such a state would get another's result. */
function jsonKey(state: unknown): string {
  return JSON.stringify([state], (_, value: unknown) => {
    if (Array.isArray(value) || Object(value) !== value) return value;
    if (![Object.prototype, null].includes(Object.getPrototypeOf(value)))
      throw new TypeError('the state is not plain data, so the cache needs a `keyGenerator`');
    return Object.fromEntries(Object.entries(value as object).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}
