import type { NodeFunction, OpenWrapper, Wrapper } from './types.js';

/** Joins middleware into one. The first is outermost, so it sees each call first. */
export function compose<In, Out = In>(...layers: Wrapper<In, Out>[]): OpenWrapper<In, Out> {
  const joined: Wrapper<In, Out> = (node) => {
    const wrapped = layers.reduceRight<NodeFunction<In, Out>>((inner, layer) => layer(inner), node);
    return async (state) => wrapped(state);
  };
  return joined as OpenWrapper<In, Out>;
}

/** `compose`, one layer at a time. */
export class MiddlewareChain<In, Out = In> {
  readonly #layers: Wrapper<In, Out>[] = [];

  use(layer: Wrapper<In, Out>): this {
    this.#layers.push(layer);
    return this;
  }

  build<I extends In, O extends Out>(node: NodeFunction<I, O>): (state: I) => Promise<O> {
    return compose(...this.#layers)(node);
  }
}
