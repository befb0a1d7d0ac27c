import { X509Certificate } from 'node:crypto';
import type { Instant } from '../time.js';
import { DAY, toIso } from '../time.js';
import type { Finding } from './finding.js';
import { failure, ok, orElse, warning } from './finding.js';

const NOTICE = 30 * DAY;

/** A failure once a certificate is past its end, and a warning in its last 30 days. */
export function judgeCertificate(where: string, certificate: X509Certificate, now: Instant): Finding {
  const [start, end] = [Date.parse(certificate.validFrom), Date.parse(certificate.validTo)];
  const what = `The certificate ${certificate.subject?.split('\n').at(-1) ?? certificate.serialNumber} in ${where}`;
  if (now < start)
    return failure('certificates', `${what} is not valid until ${toIso(start)}.`, "Check this host's clock.");
  if (now > end) return failure('certificates', `${what} expired at ${toIso(end)}.`, 'Replace it.');
  if (end - now < NOTICE) return warning('certificates', `${what} expires at ${toIso(end)}.`, 'Renew it before then.');
  return ok('certificates', `${what} is valid until ${toIso(end)}.`);
}

/** The certificate that is presented, and each intermediate after it, must all be valid. */
export function judgeChain(where: string, pem: string | undefined, now: Instant): Finding[] {
  return certificatesIn(pem).map((certificate) => judgeCertificate(where, certificate, now));
}

/** A bundle often keeps authorities that have been retired, so one that has expired is a failure only if all have. */
export function judgeAuthorities(where: string, pem: string | undefined, now: Instant): Finding[] {
  const findings = judgeChain(where, pem, now);
  if (findings.every(({ status }) => status === 'failure')) return findings;
  const problems = findings.flatMap((finding) =>
    finding.status === 'ok' ? [] : warning(finding.check, finding.message, finding.cure),
  );
  return orElse(problems, ok('certificates', `No authority in ${where} is near its end.`));
}

export function pemBlocksIn(text: string): string[] {
  return text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
}

function certificatesIn(pem = ''): X509Certificate[] {
  return pemBlocksIn(pem).map((block) => new X509Certificate(block));
}
