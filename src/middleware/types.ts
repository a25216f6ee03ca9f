/** One step of work. Middleware wraps a step in another of the same shape. */
export type NodeFunction<In, Out = In> = (state: In) => Out | Promise<Out>;

/** Middleware for a node of any shape. */
export type Wrapper<In, Out = In> = (node: NodeFunction<In, Out>) => (state: In) => Promise<Out>;

/** A wrapper whose result has its node's own types, so that they need not be written out. */
export type OpenWrapper<In, Out = In> = <I extends In, O extends Out>(
  node: NodeFunction<I, O>,
) => (state: I) => Promise<O>;

/** Middleware for a node that gives back a state, as in a graph. It may take options. */
export type Middleware<State, Options = never> = (
  node: NodeFunction<State>,
  options?: Options,
) => (state: State) => Promise<State>;
