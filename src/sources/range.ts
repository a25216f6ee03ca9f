/** Tells a semver range from a tag or a branch: `^1.2`, `~1`, `>=1 <2`, `1.x` and `*` are ranges. */
export function isRange(text: string): boolean {
  return /^[\^~<>=*]|\|\|| - /.test(text) || /^v?\d+(\.\d+)?\.[xX*](\.[xX*])?$/.test(text);
}
