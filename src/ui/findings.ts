import type { Severity } from '../trust/audit/finding.js';
import { dim, red, type Text, yellow } from './style.js';

export const SEVERITY_STYLES: Record<Severity, (text: string) => Text> = {
  high: red,
  medium: yellow,
  low: dim,
};
