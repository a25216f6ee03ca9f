export { type LoggingOptions, type LogLevel, withLogging } from './logging.js';
export { type RetryOptions, withRetry } from './retry.js';
export type { Middleware, NodeFunction } from './types.js';
