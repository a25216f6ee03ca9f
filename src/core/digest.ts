import { createHash } from 'node:crypto';

/** SHA-256 in hex. */
export function sha256(data: Uint8Array | string): string {
  return createHash('sha256').update(data).digest('hex');
}

/** `sha256:` and the hex, as OCI and the lock spell it. */
export function digestOf(data: Uint8Array | string): string {
  return `sha256:${sha256(data)}`;
}

export const SHA256_DIGEST = /^sha256:[0-9a-f]{64}$/;
export const COMMIT = /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/;
