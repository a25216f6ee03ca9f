// `sig` is Azure's, `X-Amz-Signature` and `X-Goog-Credential` are S3's and Google's, and
// `private_token` is GitLab's. A bare `key` often names a file, and is left alone.
const SECRET_NAME =
  /(token|signature|credentials?|secret|passw(or)?d|(api|access|auth|private)[-_]?key(id)?)$|^(sig|jwt|auth|authorization|hmac|rlkey)$/i;

/** Whether the query of a URL, which need not be a valid one, looks like a credential. */
export function isSignedUrl(url: string): boolean {
  const [, query] = /^[^?#]*\?([^#]*)/.exec(url) ?? [];
  const names = [...new URLSearchParams(query?.replaceAll(';', '&')).keys()];
  return names.some((name) => SECRET_NAME.test(name));
}
