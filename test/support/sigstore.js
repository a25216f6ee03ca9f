import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { X509Certificate } from '@sigstore/core';
import { fulcioHandler, initializeCA, initializeTLog, rekorHandler } from '@sigstore/mock';
import { listen } from './server.js';

export const GITHUB = 'https://token.actions.githubusercontent.com';

export const newKeyPair = () => generateKeyPairSync('ec', { namedCurve: 'P-256' });

/** An unsigned JWT, which the mock Fulcio believes. Its `sub` becomes the certificate's name. */
export function identityToken(claims) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  return `${encode({ alg: 'none' })}.${encode(claims)}.`;
}

/** The token of a GitHub Actions job that runs release.yml. */
export function workflowToken({
  repository = 'acme/skills',
  ref = 'refs/heads/main',
  ...claims
} = {}) {
  const sub = `https://github.com/${repository}/.github/workflows/release.yml@${ref}`;
  return identityToken({
    iss: GITHUB,
    sub,
    repository,
    ref,
    runner_environment: 'github-hosted',
    ...claims,
  });
}

const spki = ({ publicKey }) => publicKey.export({ type: 'spki', format: 'der' });
const logId = (keys) => createHash('sha256').update(spki(keys)).digest();

/** RFC 6962's timestamps. The mock's own log leaves their signature empty with today's pkijs. */
function certificateLog(keys) {
  const sized = (width, ...parts) => {
    const body = Buffer.concat(parts);
    const length = Buffer.alloc(width);
    length.writeUIntBE(body.length, 0, width);
    return Buffer.concat([length, body]);
  };
  return {
    log(precertificate, issuerId) {
      const time = Buffer.alloc(8);
      time.writeBigUInt64BE(BigInt(Date.now()));
      const tbs = X509Certificate.parse(Buffer.from(precertificate)).tbsCertificate.toDER();
      const [v1, timestampType, precertType, ecdsaSha256] = [[0], [0], [0, 1], [4, 3]].map(
        (bytes) => Buffer.from(bytes),
      );
      const noExtensions = sized(2);
      const signed = [
        v1,
        timestampType,
        time,
        precertType,
        Buffer.from(issuerId),
        sized(3, tbs),
        noExtensions,
      ];
      const signature = sign('sha256', Buffer.concat(signed), keys.privateKey);
      return sized(2, v1, logId(keys), time, noExtensions, ecdsaSha256, sized(2, signature));
    },
  };
}

/** @sigstore/mock's Fulcio and Rekor on one loopback port, and the trust root that names them. */
export async function startSigstore({ clock } = {}) {
  const [caKeys, ctKeys, logKeys] = [newKeyPair(), newKeyPair(), newKeyPair()];
  const server = await listen(async (request, response) => {
    const handler = handlers.find(({ path }) => path === request.url);
    const answer = (await handler?.fn(await text(request))) ?? { statusCode: 404 };
    response.writeHead(answer.statusCode).end(answer.response);
  });
  const ca = await initializeCA(caKeys, certificateLog(ctKeys), clock);
  const handlers = [fulcioHandler(ca), rekorHandler(await initializeTLog(server.url, logKeys))];
  const log = (keys) => {
    return {
      baseUrl: server.url,
      logId: { keyId: logId(keys).toString('base64') },
      publicKey: { rawBytes: spki(keys).toString('base64'), keyDetails: 'PKIX_ECDSA_P256_SHA_256' },
    };
  };
  const certificates = [{ rawBytes: ca.rootCertificate.toString('base64') }];
  const trustedRoot = JSON.stringify({
    certificateAuthorities: [{ certChain: { certificates } }],
    tlogs: [log(logKeys)],
    ctlogs: [log(ctKeys)],
  });
  return { ...server, trustedRoot };
}
