import type { Middleware, NodeFunction } from './types.js';

/** Joins middleware into one. The first is outermost, so it sees each call first. */
export function compose<In, Out = In>(...layers: Middleware<In, Out>[]): Middleware<In, Out> {
  return (node) => {
    const wrapped = layers.reduceRight<NodeFunction<In, Out>>((inner, layer) => layer(inner), node);
    return async (state) => wrapped(state);
  };
}

/** `compose`, one layer at a time. */
export class MiddlewareChain<In, Out = In> {
  readonly #layers: Middleware<In, Out>[] = [];

  use(layer: Middleware<In, Out>): this {
    this.#layers.push(layer);
    return this;
  }

  build(node: NodeFunction<In, Out>): (state: In) => Promise<Out> {
    return compose(...this.#layers)(node);
  }
}
