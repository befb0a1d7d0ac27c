import { type Instant, toSeconds } from '../time.js';
import { ownAliasOf } from './aliases.js';
import type { Column } from './columns.js';
import type { Likeness } from './identity.js';
import { LIKENESSES } from './identity.js';
import { Interned, includesSorted, Keys, keyOf, Numbers } from './packed.js';
import { checksumOf, keyOfText, Plan } from './plan.js';
import type { CheckedRow } from './row.js';
import { digestOf, isOver } from './row.js';
import type { Verdict } from './verdict.js';
import { refusal } from './verdict.js';

/** A consent or trace that a row may be, or that is in its way. */
export interface Candidate {
  /** Absent if it is another grant, and matters only because it has the row's `authorization_uri`. */
  readonly likeness?: Likeness;
  /** What becomes of the row if it is this one. */
  readonly verdict?: Verdict;
  readonly isLive: boolean;
  /** Set if it is live, and has the row's `authorization_uri`. */
  readonly holdsUri: boolean;
}

/** What the store has to say about one row. */
export interface Findings {
  readonly pair: string;
  /** How many places the row's client and customer have filled. */
  readonly places: number;
  readonly candidates: ReadonlyMap<string, Candidate>;
  /** What becomes of the row if it is none of them. */
  readonly verdict: Verdict;
}

const CURE = 'give every row its source_id, or its authorization_uri and approved_at';
export const IN_DOUBT = refusal(
  undefined,
  `cannot be told apart from other grants of its customer and client; ${CURE}`,
);
const UNSURE = refusal(undefined, `may be a changed form of a consent that was imported before, or a new one; ${CURE}`);
const SAME_CONSENT = refusal(undefined, 'is the same consent as another row, which says something else');
const URI_TAKEN = refusal('authorization_uri', 'is here already, in another consent that is live');
const ENDED: Verdict = { outcome: 'ended', remarks: [] };
const REPEAT: Verdict = { outcome: 'unchanged', remarks: [] };

const [OVER, PAPER, REPEATED, BESIDE_UNREADABLE, DISTINCTIVE, WITHOUT_ID] = [1, 2, 4, 8, 16, 32];
const [FREE, DISPUTED, TAKEN, ENDING] = [0, 1, 2, 3];

/**
 * Collects every row with its candidates, and then decides which row is which consent. Each rule looks at all rows at
 * once, so their order cannot matter:
 *
 * 1. Rows that share a key and differ are all bad.
 * 2. From the strongest likeness to the weakest, a row takes a consent if it is the only free one that the row is so
 *    like, and no other row is as like it. A row that has several to choose from, or a competitor, is bad.
 * 3. A row with no free candidate is a new grant.
 * 4. A live row is bad if a consent other than its own keeps its `authorization_uri`.
 */
export class Planner {
  private readonly plan = new Plan();
  private readonly lines = new Numbers();
  private readonly flags = new Numbers();
  /** In seconds. */
  private readonly approvals = new Numbers();
  /** Two for each row: its refresh token or form, and its access token. */
  private readonly tokens = new Keys();
  private readonly sourceIds = new Keys();
  private readonly liveUris = new Keys();
  private readonly pairs = new Keys();
  /** The candidates of all rows are numbered through. These of a row end where those of the next begin. */
  private readonly candidateEnds = new Numbers();
  private readonly candidates = new Interned<Candidate>();
  private readonly consentKeys = new Keys();
  /** For each candidate, the first that is the same consent. It stands for that consent. */
  private consents = new Uint32Array();
  private states = new Uint8Array();

  constructor(private readonly now: Instant) {}

  add(row: CheckedRow, { pair, places, candidates, verdict }: Findings): void {
    const { plan } = this;
    const [index, digest, isEnded] = [plan.rows, digestOf(row), isOver(row, this.now)];
    plan.checksums.set(index, checksumOf(digest));
    plan.sumOfChecksums += plan.checksums.at(index);
    plan.places.set(index, places);
    this.flags.set(index, (isEnded ? OVER : 0) | (row.isOffline ? PAPER : 0) | (row.sourceId ? 0 : WITHOUT_ID));
    this.approvals.set(index, toSeconds(row.approvedAt ?? 0));
    if (isEnded && (row.sourceId ?? row.refreshHash ?? row.uris.authorizationURI ?? row.approvedAt) !== undefined)
      this.mark(index, DISTINCTIVE);
    // Every token of another espi-auth names its consent, so two rows with one such name are one grant.
    this.tokens.set(2 * index, keyOfText(row.consentId) || keyOf(ownAliasOf(row) ?? digest));
    this.tokens.set(2 * index + 1, keyOf(row.access?.hash));
    this.sourceIds.set(index, keyOfText(row.sourceId));
    if (!isEnded) this.liveUris.set(index, keyOfText(row.uris.authorizationURI));
    for (const [id, candidate] of candidates) {
      this.candidates.set(plan.consentIds.length, candidate);
      this.consentKeys.set(plan.consentIds.length, keyOfText(id));
      plan.consentIds.push(id);
    }
    this.endRow(row.line, pair, verdict);
  }

  /** Its problems are not kept, because the second reading finds them again. `pair` is given if that much could be read. */
  addUnreadable(line: number, pair: string | undefined): void {
    this.endRow(line, pair, { outcome: 'invalid', remarks: [] });
  }

  finish(): Plan {
    const { plan } = this;
    this.refuseContradictions(this.sourceIds, 1, () => 'source_id');
    this.refuseContradictions(this.tokens, 2, (row, isSecond) =>
      isSecond ? 'access_token' : this.is(row, PAPER) ? 'reference' : 'refresh_token',
    );
    this.refuseContradictions(this.liveUris, 1, () => 'authorization_uri');
    for (const weighed of [this.sourceIds, this.tokens, this.liveUris, this.lines]) weighed.clear();

    this.consents = new Uint32Array(plan.consentIds.length).map((_, index) => index);
    this.states = new Uint8Array(plan.consentIds.length);
    for (const group of this.consentKeys.groups(plan.consentIds.length))
      for (const candidate of group) this.consents[candidate] = Number(group[0]);
    for (const group of this.pairs.groups(plan.rows)) {
      if (group.some((row) => plan.checksums.at(row) === 0)) for (const row of group) this.mark(row, BESIDE_UNREADABLE);
    }

    let open: Uint32Array = new Uint32Array(plan.rows).map((_, row) => row).filter((row) => !this.is(row, REPEATED));
    for (const likeness of LIKENESSES) open = this.match(open, likeness);
    this.refuseTakenUris();
    for (const group of this.pairs.groups(plan.rows)) this.arrangeNewGrants(group);
    for (const weighed of [this.pairs, this.approvals, this.flags, this.candidateEnds]) weighed.clear();
    return plan;
  }

  /** Gives a test of whether any row may be this consent. */
  mentioned(): (consentId: string) => boolean {
    const keys = new Float64Array(this.plan.consentIds.length)
      .map((_, candidate) => (this.states[this.consentOf(candidate)] === FREE ? 0 : this.consentKeys.at(candidate)))
      .sort();
    return (consentId) => includesSorted(keys, keyOfText(consentId));
  }

  private endRow(line: number, pair: string | undefined, verdict: Verdict): void {
    const index = this.plan.rows++;
    this.lines.set(index, line);
    this.pairs.set(index, keyOf(pair));
    this.plan.verdicts.set(index, verdict);
    this.candidateEnds.set(index, this.plan.consentIds.length);
  }

  /** Rows that share a key and say just the same are one row, repeated. */
  private refuseContradictions(keys: Keys, perRow: number, columnOf: (row: number, isSecond: boolean) => Column): void {
    const { plan } = this;
    for (const group of keys.groups(plan.rows * perRow)) {
      const rows = group.map((position) => Math.floor(position / perRow));
      const first = Number(rows[0]);
      const isLikeFirst = (row: number): boolean => plan.checksums.at(row) === plan.checksums.at(first);
      const unlike = rows.find((row) => !isLikeFirst(row));
      for (const [index, row] of rows.entries()) {
        if (plan.otherLines.at(row)) continue;
        if (unlike !== undefined) {
          plan.verdicts.set(row, refusal(columnOf(row, Number(group[index]) % perRow === 1), ''));
          plan.otherLines.set(row, this.lines.at(isLikeFirst(row) ? unlike : first));
        } else if (row !== first) {
          this.mark(row, REPEATED);
          plan.verdicts.set(row, REPEAT);
        }
      }
    }
  }

  /** Settles the rows that have a free candidate of this likeness, and gives the others. */
  private match(rows: Uint32Array, likeness: Likeness): Uint32Array {
    const isCertain = likeness === 'certain';
    const optionsOf = (row: number): number[] =>
      this.candidatesOf(row).filter(
        (one) => this.candidates.at(one)?.likeness === likeness && Number(this.states[this.consentOf(one)]) < TAKEN,
      );
    /** A row that is over has nothing to do to a consent that has ended. Nor does it show that a URI has passed on. */
    const isIdle = (row: number, options: number[]): boolean =>
      !isCertain && this.is(row, OVER) && !options.some((one) => this.candidates.at(one)?.isLive);

    const wanted = new Uint8ClampedArray(this.states.length);
    const next = this.states.slice();
    for (const row of rows) {
      const options = optionsOf(row);
      if (likeness === 'same uri' && isIdle(row, options)) continue;
      for (const consent of options.map((one) => this.consentOf(one))) wanted[consent] = Number(wanted[consent]) + 1;
    }
    const rest = rows.filter((row) => {
      const options = optionsOf(row);
      const [option] = options;
      if (option === undefined) return true;
      const consent = this.consentOf(option);
      const { verdict, isLive } = this.candidates.at(option) as Candidate;
      const hasCompetitor = Number(wanted[consent]) > 1 || this.states[consent] === DISPUTED;
      // A row that cannot be read may be the one that the consent belongs to.
      const isOutweighed = this.is(row, BESIDE_UNREADABLE) && !isCertain && likeness !== 'same uri';

      if (isIdle(row, options)) {
        // It may as well be a live consent of which it is unsure, and that one must not stay live on a guess.
        if (likeness === 'alike' && this.candidatesOf(row).some((one) => this.isFreeAndLive(one))) return true;
        // On so weak a likeness it may be another grant, which an older export would bring to life. So it keeps the verdict
        // of a new row, and leaves a trace, if it has a field by which the next import finds that trace.
        const isWeak = likeness === 'alike' || likeness === 'unsure';
        if (!isWeak || !this.is(row, DISTINCTIVE)) this.decide(row, ENDED);
      } else if (verdict && options.length === 1 && !isOutweighed && (!hasCompetitor || (isCertain && !isLive))) {
        const isGood = this.decide(row, verdict) && verdict.outcome !== 'invalid';
        this.plan.matches.set(row, option + 1);
        next[consent] = isGood && this.is(row, OVER) && verdict.outcome === 'updated' ? ENDING : TAKEN;
      } else {
        this.decide(row, isCertain ? SAME_CONSENT : verdict ? IN_DOUBT : UNSURE);
        for (const one of options) next[this.consentOf(one)] = isCertain ? TAKEN : DISPUTED;
      }
      return false;
    });
    this.states = next;
    return rest;
  }

  private refuseTakenUris(): void {
    const { plan } = this;
    for (let row = 0; row < plan.rows; row++) {
      if (this.is(row, OVER | REPEATED) || plan.isBad(row) || plan.verdicts.at(row)?.outcome === 'ended') continue;
      const holders = this.candidatesOf(row).filter(
        (one) => this.candidates.at(one)?.holdsUri && this.states[this.consentOf(one)] !== ENDING,
      );
      if (holders.length > 0 && !holders.includes(plan.matches.at(row) - 1)) this.decide(row, URI_TAKEN);
    }
  }

  /** For the rows of one client and customer. Each new grant takes a place, in any order. */
  private arrangeNewGrants(rows: Uint32Array): void {
    const { plan, approvals } = this;
    const writing = (kind: Verdict['write']): number[] =>
      [...rows].filter((row) => plan.verdicts.at(row)?.write === kind);
    const [consents, traces] = [writing('consent'), writing('trace')];
    if (consents.length + traces.length < 2) return;
    for (const row of [...consents, ...traces]) plan.sharingPlaces.set(row, 1);

    if (consents.length === 0 || !rows.some((row) => this.is(row, WITHOUT_ID))) return;
    const dates = new Set(consents.map((row) => approvals.at(row)));
    for (const row of traces)
      if (approvals.at(row) === 0 || dates.has(0) || dates.has(approvals.at(row))) plan.goingLast.set(row, 1);
  }

  /** A row that contradicts another stays bad, and gives false. It still keeps other rows from its consent. */
  private decide(row: number, verdict: Verdict): boolean {
    if (this.plan.otherLines.at(row)) return false;
    this.plan.verdicts.set(row, verdict);
    return true;
  }

  private candidatesOf(row: number): number[] {
    const found = [];
    for (let one = row === 0 ? 0 : this.candidateEnds.at(row - 1); one < this.candidateEnds.at(row); one++)
      found.push(one);
    return found;
  }

  private isFreeAndLive(candidate: number): boolean {
    const { likeness, isLive } = this.candidates.at(candidate) as Candidate;
    return likeness !== undefined && isLive && this.states[this.consentOf(candidate)] === FREE;
  }

  private consentOf(candidate: number): number {
    return Number(this.consents[candidate]);
  }

  private is(row: number, flag: number): boolean {
    return (this.flags.at(row) & flag) !== 0;
  }

  private mark(row: number, flag: number): void {
    this.flags.set(row, this.flags.at(row) | flag);
  }
}
