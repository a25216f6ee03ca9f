// Even without telemetry, `skills` asks GitHub whether each source is a private repository.
const { fetch } = globalThis;
globalThis.fetch = async (url, options) => {
  if (new URL(url).hostname !== '127.0.0.1') throw new Error('only loopback may be reached');
  return fetch(url, options);
};
