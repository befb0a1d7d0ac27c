import 'reflect-metadata';
import { KeyObject, randomBytes, webcrypto, X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as x509 from '@peculiar/x509';
import { tempFolder } from './temp-folder.js';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const DAY = 86_400_000;

/** Self-signed unless it has an issuer. The subject is written from the most general part down. */
export async function makeCertificate(
  subject,
  { issuer, authority = false, names = [], days = 30, usage, pathLimit, extensions = [] } = {},
) {
  const keys = await webcrypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const certificate = await x509.X509CertificateGenerator.create({
    serialNumber: `01${randomBytes(8).toString('hex')}`,
    subject,
    issuer: issuer?.subject ?? subject,
    notBefore: new Date(Date.now() - 2 * DAY),
    notAfter: new Date(Date.now() + days * DAY),
    publicKey: keys.publicKey,
    signingKey: issuer?.signingKey ?? keys.privateKey,
    signingAlgorithm: ALGORITHM,
    extensions: [
      new x509.BasicConstraintsExtension(authority, pathLimit, true),
      ...extensions,
      ...(names.length > 0 ? [new x509.SubjectAlternativeNameExtension(names)] : []),
      ...(usage ? [new x509.ExtendedKeyUsageExtension([usage])] : []),
    ],
  });
  const cert = certificate.toString('pem');
  const { raw, publicKey } = new X509Certificate(cert);
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' });
  return {
    subject,
    cert,
    key,
    raw,
    signingKey: keys.privateKey,
    jwk: { ...publicKey.export({ format: 'jwk' }), x5c: [raw.toString('base64')] },
  };
}

export const LOCALHOST = [{ type: 'dns', value: 'localhost' }];

export function fileWith(content) {
  const path = join(tempFolder(), 'file');
  writeFileSync(path, content);
  return path;
}
