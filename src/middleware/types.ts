/** One step of work. Middleware wraps a step in another of the same shape. */
export type NodeFunction<In, Out = In> = (state: In) => Out | Promise<Out>;

export type Middleware<In, Out = In> = (node: NodeFunction<In, Out>) => (state: In) => Promise<Out>;
