export type { Environment, Reporter } from './core/context.js';
export { SkillpinError } from './core/errors.js';
