import type { RevocationsOnRecord } from '../audit/revocation-log.js';
import { afterRevocations } from '../audit/revocation-log.js';
import type { Client } from '../client/client.js';
import { mayServe } from '../client/client.js';
import type { Consent } from '../consent/consent.js';
import { isLive } from '../consent/consent.js';
import { isFromForm, paperConsent } from '../consent/paper.js';
import type { Instant } from '../time.js';
import type { FieldProblem } from '../validation.js';
import { FieldsError } from '../validation.js';
import { widenedColumn } from './checks.js';
import type { Column } from './columns.js';
import { approvedAtOf } from './identity.js';
import type { ImportContext } from './imported-consent.js';
import type { NewKeys } from './reimport.js';
import {
  afterReimport,
  holdsAccessToken,
  holdsRefreshToken,
  isFromOlderExport,
  mayBeFormerRival,
  withIdentity,
} from './reimport.js';
import type { CheckedRow } from './row.js';
import { isOver } from './row.js';

/** What is to become of a row. It names nothing of the row's own, so that a million rows share a handful of verdicts. */
export interface Verdict {
  readonly outcome: 'imported' | 'updated' | 'unchanged' | 'ended' | 'invalid';
  /** Why the row is bad. Or, for a good one, what it says that will not hold here. */
  readonly remarks: readonly FieldProblem[];
  /** What must be written: a new consent, the trace of a grant that has ended, or a change to the row's match. */
  readonly write?: 'consent' | 'trace' | 'change';
  readonly isNew?: NewKeys;
}

/** What is the same for every row of one import. `now` is when it began. */
export interface ImportRun extends ImportContext {
  readonly isComplete: boolean;
  /** Unset if no earlier release has imported here, which saves each row without a known key three lookups. */
  readonly mayHaveFormerAliases: boolean;
  readonly revocations: RevocationsOnRecord;
}

export interface ClientRow {
  readonly row: CheckedRow;
  readonly client: Client;
}

export function refusal(field: Column | undefined, problem: string): Verdict {
  return { outcome: 'invalid', remarks: [{ field, problem }] };
}

/** Any other error, such as a store that is down, is not one row's fault, and stops the import. */
export function refusalFor(error: unknown): Verdict {
  if (error instanceof FieldsError) return { outcome: 'invalid', remarks: error.problems };
  throw error;
}

const IMPORTED: Verdict = { outcome: 'imported', remarks: [], write: 'consent' };
const ENDED_HERE = { problem: 'its consent has ended here, and stays so' };
const OTHER_FORM = refusal('reference', 'was recorded before, for a form which says something else');

/** For a row that is none of the grants here. */
export function judgeNew({ row, client }: ClientRow, run: ImportRun): Verdict {
  if (isOver(row, run.now)) {
    // A corrected form may follow under the same reference, and only a `source_id` could tell it from this one.
    const mayBeCorrected = row.isOffline && row.reference !== undefined && row.sourceId === undefined;
    return { outcome: 'ended', remarks: [], write: mayBeCorrected ? undefined : 'trace' };
  }
  if (client.status === 'revoked')
    return { outcome: 'ended', remarks: [{ field: 'client_id', problem: 'the client has been revoked here' }] };
  if (row.isOffline) {
    try {
      paperConsent(row, client, { at: run.now, by: run.actor }, run.revocations);
      return IMPORTED;
    } catch (error) {
      return refusalFor(error);
    }
  }

  const remarks = remarksOnClient(row, client);
  const missed = run.revocations.covering(row, row.approvedAt ?? 0);
  if (missed.length === 0) return remarks.length === 0 ? IMPORTED : { ...IMPORTED, remarks };
  const revoked = new Set(missed.map(({ usagePoint }) => usagePoint));
  const keepsSome =
    run.settings.custodianProfile !== 'openespi' && !revoked.has(undefined) && revoked.size < row.usagePoints.length;
  const cause = `a move-out or other revocation that is on record here, and that approved_at ${row.approvedAt === undefined ? 'might show to be older' : 'precedes'}`;
  if (keepsSome)
    return {
      ...IMPORTED,
      remarks: [...remarks, { field: 'usage_points', problem: `one is left out, because of ${cause}` }],
    };
  // The next export may lack the column that the revocation names. But a row without a date may yet prove to be newer.
  const write = row.approvedAt === undefined ? undefined : 'trace';
  return { outcome: 'ended', remarks: [{ problem: `is not imported, because of ${cause}` }], write };
}

/** For a row whose grant has left only its trace. */
export function judgeTraced({ row, client }: ClientRow, consentId: string, isNew: NewKeys, run: ImportRun): Verdict {
  const isLiveRow = !isOver(row, run.now);
  const isKnownForm = row.isOffline && row.reference !== undefined && !isNew.own;
  if (isKnownForm && isLiveRow && !isFromForm({ id: consentId, clientResourceId: client.resourceId }, row))
    return OTHER_FORM;
  // A trace does not use up a form's reference.
  const learnt = { ...isNew, own: isNew.own && !row.isOffline };
  return {
    outcome: 'ended',
    remarks: isLiveRow ? [ENDED_HERE] : [],
    write: hasAny(learnt) ? 'change' : undefined,
    isNew: learnt,
  };
}

/** For a row that is this consent. `next` is the record to store, if it changes. */
export function judgeKnown(
  { row, client }: ClientRow,
  consent: Consent,
  isNew: NewKeys,
  run: ImportRun,
  now: Instant,
): { verdict: Verdict; next?: Consent } {
  const isLiveRow = !isOver(row, run.now);
  const refused = refusalOfChange(row, consent, isLiveRow, run);
  if (refused) return { verdict: refused };

  const changed = afterReimport(afterMissedRevocations(consent, run, now), row, {
    isNew,
    isComplete: run.isComplete,
    now,
    idleLimit: run.settings.idleLimit,
  });
  const next = withIdentity(changed, row);
  const outcome = !isLive(consent, now) ? 'ended' : changed === consent ? 'unchanged' : 'updated';
  const remarks = !isLiveRow ? [] : isLive(next, now) ? remarksOn(row, client, next, now) : [ENDED_HERE];
  // A consent that was approved here is found by its own tokens, and needs no aliases.
  const write = next !== consent || (hasAny(isNew) && consent.provenance) ? 'change' : undefined;
  return { verdict: { outcome, remarks, write, isNew }, next: next === consent ? undefined : next };
}

/**
 * An import that was interrupted may have stored a consent, and not looked again for the revocations that came since
 * its check. Only a consent that has `source.uris` was checked at all, and a form was so at its `createdAt`.
 */
function afterMissedRevocations(consent: Consent, { revocations, settings }: ImportRun, now: Instant): Consent {
  const { provenance, createdAt } = consent;
  if (!provenance?.source?.uris) return consent;
  const since = provenance.origin === 'offline' ? createdAt : (approvedAtOf(consent) ?? 0);
  return afterRevocations(consent, revocations.covering(consent, since), settings.custodianProfile, now);
}

function refusalOfChange(row: CheckedRow, consent: Consent, isLiveRow: boolean, run: ImportRun): Verdict | undefined {
  // The API refuses every other form under a known reference. A file may only narrow or end what a file has brought.
  if (row.isOffline && row.reference !== undefined && !isFromForm(consent, row)) {
    const isRenewed = (row.endsAt ?? 0) > (consent.endsAt ?? Number.POSITIVE_INFINITY);
    const isMadeEndless = row.endsAt === undefined && isFromForm(consent, { ...row, endsAt: consent.endsAt });
    if (!consent.provenance?.isImported) return OTHER_FORM;
    if (isLiveRow && (isRenewed || isMadeEndless || widenedColumn(row, consent))) return OTHER_FORM;
  }
  if (!isLiveRow || !isLive(consent, run.now)) return undefined;
  if (row.consentId !== undefined && row.consentId !== consent.id)
    return refusal('refresh_token', "has the form of espi-auth's tokens, and names another consent than the row's");
  const widened = widenedColumn(row, consent);
  if (widened)
    return refusal(widened, 'differs from its consent, which is here already and which an import cannot widen');
  if (run.isComplete && isFromOlderExport(row, consent))
    return refusal(
      'access_token_expires_at',
      'shows that a newer export has been imported, so this one is not complete',
    );
  return undefined;
}

function remarksOn(row: CheckedRow, client: Client, consent: Consent, now: Instant): FieldProblem[] {
  const { refreshHash, access, usagePoints } = row;
  const remarks = row.isOffline ? [] : remarksOnClient(row, client);
  if (refreshHash && !holdsRefreshToken(consent, refreshHash)) {
    remarks.push({ field: 'refresh_token', problem: `does not work, because ${whyReplaced(row, consent)}` });
  } else if (access && access.expiresAt > now && !holdsAccessToken(consent, access.hash)) {
    remarks.push({ field: 'access_token', problem: 'does not work, because it has been replaced or revoked here' });
  }
  if (usagePoints.some((meter) => !consent.usagePoints.includes(meter)))
    remarks.push({ field: 'usage_points', problem: 'has a meter that has been taken out here, and stays out' });
  return remarks;
}

function whyReplaced(row: CheckedRow, consent: Consent): string {
  if (isFromOlderExport(row, consent)) return 'a newer export has been imported, as access_token_expires_at shows';
  const replaced = "another export's has replaced it; if this export is the newer, import it with";
  if (consent.refreshedAt === undefined) return `${replaced} source_id or --complete`;
  return mayBeFormerRival(consent, row.refreshHash) ? `${replaced} --complete` : 'a refresh here has replaced it';
}

function remarksOnClient({ customer }: CheckedRow, client: Client): FieldProblem[] {
  if (mayServe(client, customer)) return [];
  return [{ field: 'client_id', problem: `the tokens do not work while the client's status is ${client.status}` }];
}

function hasAny({ own, access, source }: NewKeys): boolean {
  return own || access || source;
}
