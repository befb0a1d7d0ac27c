import { describe, expect, it } from 'vitest';
import { sha256 } from '../../src/domain/digest.js';
import { pairOf } from '../../src/domain/import/aliases.js';
import { LIKENESSES } from '../../src/domain/import/identity.js';
import { checksumOf } from '../../src/domain/import/plan.js';
import { Planner } from '../../src/domain/import/planner.js';
import { formatRefreshToken } from '../../src/domain/token/format.js';
import { OVER, PAPER, rowOf, withAccess, withUri } from './sample-rows.js';
import { CONSENT_ID, NOW, nextSecret } from './support.js';

const idOf = (name) => `${name}0000000-0000-7000-8000-000000000000`;
const verdictOf = (outcome, write?) => ({ outcome, remarks: [], write });

const live = (likeness, holdsUri = false) => ({
  likeness,
  verdict: likeness && likeness !== 'unsure' ? verdictOf('updated', 'change') : undefined,
  isLive: true,
  holdsUri,
});
const ended = (likeness) => ({ ...live(likeness), verdict: verdictOf('ended'), isLive: false });

/** A row, with the consents `a`, `b` or `c` that the store has found for it. */
const entry = (token, candidates = {}, fields = {}) => ({
  row: rowOf({ refresh_token: token, ...fields }),
  candidates,
});
const unreadable = (customer) => ({ pair: customer && pairOf(rowOf({ customer })) });

function planned(entries, places = 0) {
  const planner = new Planner(NOW);
  for (const [index, { row, candidates, pair }] of entries.entries()) {
    const line = index + 2;
    if (!row) {
      planner.addUnreadable(line, pair);
      continue;
    }
    const verdict = row.endsAt ? verdictOf('ended', 'trace') : verdictOf('imported', 'consent');
    const found = new Map(Object.entries(candidates).map(([name, candidate]) => [idOf(name), candidate]));
    planner.add({ ...row, line }, { pair: pairOf(row), places, candidates: found, verdict });
  }
  const plan = planner.finish();
  return { planner, plan, steps: entries.map((_, index) => plan.stepAt(index)) };
}

function summaryOf({ verdict: { outcome, remarks, write }, consentId }) {
  if (outcome === 'invalid') return `bad ${remarks[0]?.field ?? 'row'}`;
  return [outcome, write === 'trace' && 'with trace', consentId?.[0]].filter(Boolean).join(' ');
}

function ordersOf(items) {
  if (items.length < 2) return [items];
  return items.flatMap((item, index) => ordersOf(items.toSpliced(index, 1)).map((rest) => [item, ...rest]));
}

/** What becomes of each row, which must be the same in every order of them. */
function outcomesOf(...entries) {
  const [first, ...others] = ordersOf(entries).map((order) => {
    const { steps } = planned(order);
    return entries.map((one) => summaryOf(steps[order.indexOf(one)]));
  });
  for (const other of others) expect(other).toEqual(first);
  return first;
}

describe('rows that share a key and differ', () => {
  const ownToken = () => formatRefreshToken(nextSecret(), CONSENT_ID, 'key');
  it.each([
    ['source_id', { source_id: '1' }, { source_id: '1' }],
    ['refresh_token', { refresh_token: 'same' }, { refresh_token: 'same' }],
    ['refresh_token', { refresh_token: ownToken() }, { refresh_token: ownToken() }],
    ['access_token', withAccess('same', 1), withAccess('same', 1)],
    ['reference', PAPER, PAPER],
    ['authorization_uri', withUri('x'), withUri('x')],
  ])('are both bad, by their %s', (column, first, second) => {
    const rows = [entry('r1', {}, first), entry('r2', {}, { ...second, customer: '43' }), entry('r3')];
    expect(outcomesOf(...rows)).toEqual([`bad ${column}`, `bad ${column}`, 'imported']);
  });

  it("name each other's line", () => {
    const { steps } = planned([entry('r1'), entry('r2'), entry('r1', {}, { usage_points: 'a' })]);
    expect(steps[0].verdict.remarks[0].problem).toContain('line 4');
    expect(steps[2].verdict.remarks[0].problem).toContain('line 2');
  });

  it('stay bad though one has a match, which no third row gets', () => {
    const id = { source_id: '1' };
    const rows = [entry('r1', { a: live('certain') }, id), entry('r2', {}, id), entry('r3', { a: live('alike') })];
    expect(outcomesOf(...rows)).toEqual(['bad source_id', 'bad source_id', 'imported']);
  });

  it('may share a URI if only one is live', () => {
    const rows = [entry('r1', {}, { ...withUri('x'), ...OVER }), entry('r2', {}, withUri('x'))];
    expect(outcomesOf(...rows)).toEqual(['ended with trace', 'imported']);
  });
});

describe('a row that is repeated', () => {
  it('is written once, and does not compete with itself', () => {
    const [fresh, known] = [entry('r1', {}, { source_id: '1' }), entry('r2', { a: live('alike') })];
    const { steps } = planned([fresh, known, fresh, known]);
    expect(steps.map(summaryOf)).toEqual(['imported', 'updated a', 'unchanged', 'unchanged']);
  });
});

describe('which consent a row is', () => {
  it.each(['certain', 'same uri', 'same date', 'alike'])('is the only one that is %s', (likeness) => {
    expect(outcomesOf(entry('r1', { a: live(likeness), b: live('unsure') }))).toEqual(['updated a']);
  });

  it('goes by the URI before the date, and by the date before the rest', () => {
    const [alike, date, uri] = [live('alike'), live('same date'), live('same uri')];
    const rows = [
      entry('r1', { a: alike, b: alike, c: alike }),
      entry('r2', { a: alike, b: date, c: date }),
      entry('r3', { a: alike, b: date, c: uri }),
    ];
    expect(outcomesOf(...rows)).toEqual(['updated a', 'updated b', 'updated c']);
  });

  it('is none if another row accounts for it', () => {
    const rows = [entry('r1', { a: live('alike') }), entry('r2', { a: live('certain') })];
    expect(outcomesOf(...rows)).toEqual(['imported', 'updated a']);
  });

  it.each([
    ['several fit it', [{ a: live('alike'), b: live('alike') }], 'cannot be told apart'],
    ['two rows fit one', [{ a: live('same date') }, { a: live('same date') }], 'cannot be told apart'],
    ['one is in dispute', [{ a: live('same date'), b: live('same date') }, { a: live('alike') }], 'told apart'],
    ['it would be a guess', [{ a: live('unsure') }], 'may be a changed form'],
    ['two rows have keys of one', [{ a: live('certain') }, { a: live('certain') }], 'the same consent as another row'],
  ])('is not settled where %s', (_, found, problem) => {
    const rows = found.map((candidates, index) => entry(`r${index}`, candidates));
    expect(outcomesOf(...rows)).toEqual(rows.map(() => 'bad row'));
    for (const { verdict } of planned(rows).steps) expect(verdict.remarks[0].problem).toContain(problem);
  });

  it('may be an ended one that another row is too', () => {
    const rows = [entry('r1', { a: ended('certain') }), entry('r2', { a: ended('certain') })];
    expect(outcomesOf(...rows)).toEqual(['ended a', 'ended a']);
  });

  it.each([
    ['certain', '42', 'updated a'],
    ['same uri', '42', 'updated a'],
    ['same date', '42', 'bad row'],
    ['alike', '42', 'bad row'],
    ['alike', '43', 'updated a'],
    ['alike', undefined, 'updated a'],
  ])('if it is %s, beside an unreadable row of customer %s: %s', (likeness, customer, outcome) => {
    expect(outcomesOf(entry('r1', { a: live(likeness) }), unreadable(customer))).toEqual([outcome, 'bad row']);
  });
});

describe('a row that is over', () => {
  it('does not free a withdrawn consent to be made again by its rotated row', () => {
    const found = { a: ended('same uri') };
    const rows = [entry('r1', found, { ...withUri('x'), ...OVER }), entry('r2', found, withUri('x'))];
    expect(outcomesOf(...rows)).toEqual(['ended', 'ended a']);
  });

  it("does not end another row's consent", () => {
    const rows = [entry('r1', { a: live('alike') }, OVER), entry('r2', { a: live('certain') })];
    expect(outcomesOf(...rows)).toEqual(['ended with trace', 'updated a']);
  });

  it('leaves its own trace beside an ended grant that is merely alike, if it can be found again', () => {
    expect(outcomesOf(entry('r1', { a: ended('alike') }, OVER))).toEqual(['ended with trace']);
    expect(outcomesOf(entry('', { a: ended('alike') }, OVER))).toEqual(['ended']);
  });

  it('is bad if it may as well be a live consent', () => {
    expect(outcomesOf(entry('r1', { a: ended('alike'), b: live('unsure') }, OVER))).toEqual(['bad row']);
  });
});

describe('an authorization_uri that a live consent has', () => {
  const taker = entry('r1', { a: live(undefined, true) }, withUri('x'));

  it("is that consent's alone", () => {
    expect(outcomesOf(taker)).toEqual(['bad authorization_uri']);
    expect(outcomesOf(entry('r1', { a: live('same uri', true) }, withUri('x')))).toEqual(['updated a']);
  });

  it('passes on if the file ends that consent, and not if it only changes it', () => {
    expect(outcomesOf(taker, entry('r2', { a: live('certain') }, OVER))).toEqual(['imported', 'updated a']);
    expect(outcomesOf(taker, entry('r2', { a: live('certain') }))).toEqual(['bad authorization_uri', 'updated a']);
  });
});

describe('a plan', () => {
  it('knows whether any row is bad', () => {
    expect(planned([]).plan.hasBadRow()).toBe(false);
    expect(planned([entry('r1'), entry('r2')]).plan.hasBadRow()).toBe(false);
    expect(planned([entry('r1'), unreadable('43')]).plan.hasBadRow()).toBe(true);
  });

  it('marks the new grants that share a client and customer as of one file, in any order of its rows', () => {
    const rows = [entry('r1'), entry('r2', {}, { customer: '43' }), entry('r3')];
    const marksOf = (entries) => planned(entries).steps.map(({ fileMark }) => fileMark);
    const [mark = 0] = marksOf(rows);
    expect([marksOf(rows), marksOf(rows.toReversed())]).toEqual(Array(2).fill([mark, undefined, mark]));
    expect(marksOf([...rows, entry('r4')])).not.toContain(mark);
  });

  it('gives no readable row the checksum of an unreadable one', () => {
    expect(checksumOf('A'.repeat(43))).not.toBe(0);
  });

  it('mentions the consents that a row is or may be, so that --complete ends only the others', () => {
    const rows = [entry('r1', { a: live('same date'), b: live('alike') }), entry('r2', { c: live('unsure') })];
    const isMentioned = planned(rows).planner.mentioned();
    expect(['a', 'b', 'c', 'd'].filter((name) => isMentioned(idOf(name)))).toEqual(['a', 'c']);
  });

  it('is the same in any order of random rows, and gives no live consent to two of them', () => {
    let draws = 0;
    const below = (limit) => Buffer.from(sha256(`draw ${draws++}`), 'base64url').readUInt32BE() % limit;
    const seen = new Set();
    for (let round = 0; round < 120; round++) {
      const states = { a: live, b: live, c: below(2) ? live : ended };
      const rows = Array.from({ length: 2 + below(4) }, (_, index) => {
        if (below(12) === 0) return unreadable('42');
        const hasUri = below(4) === 0;
        const names = Object.keys(states).filter(() => below(3) === 0);
        const found = Object.fromEntries(names.map((name) => [name, states[name](LIKENESSES[below(5)])]));
        if (hasUri) found.a = live(found.a?.likeness, true);
        const fields = { reference: `row ${index}`, ...(hasUri && withUri('x')), ...(below(3) === 0 && OVER) };
        return entry(`r${below(20)}`, found, { ...fields, source_id: below(3) ? '' : `${below(6)}` });
      });
      const resultOf = (order) => {
        const { planner, steps } = planned(order);
        const ordered = rows.map((one) => steps[order.indexOf(one)]);
        return {
          outcomes: ordered.map(summaryOf),
          places: ordered.map(({ places }) => places),
          mentioned: ['a', 'b', 'c'].map(idOf).map(planner.mentioned()),
        };
      };
      const result = resultOf(rows);
      const shuffled = rows.reduce((order, one) => order.toSpliced(below(order.length + 1), 0, one), []);
      for (const order of [rows.toReversed(), shuffled]) expect(resultOf(order), `round ${round}`).toEqual(result);
      const updates = result.outcomes.filter((outcome) => outcome.startsWith('updated'));
      expect(updates).toEqual([...new Set(updates)]);
      for (const outcome of result.outcomes) seen.add(outcome);
    }
    expect([...seen]).toEqual(
      expect.arrayContaining(['imported', 'updated a', 'ended c', 'bad row', 'bad source_id', 'bad authorization_uri']),
    );
  });
});
