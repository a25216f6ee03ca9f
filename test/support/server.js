import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';

/** Serves `handler` on a loopback port, and records each request. Give `tls` a key and a cert. */
export async function listen(handler, { tls } = {}) {
  const requests = [];
  const serve = (request, response) => {
    requests.push({ method: request.method, url: request.url, headers: request.headers });
    handler(request, response);
  };
  const server = tls ? https.createServer(tls, serve) : http.createServer(serve);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${server.address().port}`;
  const close = () => {
    server.closeAllConnections();
    return new Promise((resolve) => server.close(() => resolve()));
  };
  return { server, host, url: `${tls ? 'https' : 'http'}://${host}`, requests, close };
}
