import type { Consent, UriName } from '../../domain/consent/consent.js';
import { isLive } from '../../domain/consent/consent.js';
import { idOfForm } from '../../domain/consent/paper.js';
import {
  aliasOfPlace,
  aliasOfSourceId,
  aliasOfToken,
  formerAliasOf,
  ownAliasOf,
  pairOf,
} from '../../domain/import/aliases.js';
import type { Column } from '../../domain/import/columns.js';
import type { Likeness } from '../../domain/import/identity.js';
import { disagreeingColumn, givenUrisOf, isOfSamePair, likenessOf } from '../../domain/import/identity.js';
import type { Candidate, Findings } from '../../domain/import/planner.js';
import { IN_DOUBT } from '../../domain/import/planner.js';
import type { NewKeys } from '../../domain/import/reimport.js';
import { holdsRefreshToken } from '../../domain/import/reimport.js';
import type { CheckedRow } from '../../domain/import/row.js';
import { likenessOfTrace, marksToCompare } from '../../domain/import/traces.js';
import type { ClientRow, ImportRun, Verdict } from '../../domain/import/verdict.js';
import { judgeKnown, judgeNew, judgeTraced, refusal } from '../../domain/import/verdict.js';
import type { Stores } from './stored-grants.js';
import { StoredGrants } from './stored-grants.js';

/** A row that is like more grants than this is in doubt, whatever the other rows are. */
const MAX_CANDIDATES = 100;

/** A row, and what has been found out about it so far. */
interface Search extends ClientRow {
  readonly pair: string;
  readonly keys: Readonly<Record<keyof NewKeys, string | undefined>>;
  /** The consents and traces that its keys lead to, each with the column of the strongest such key. */
  readonly certain: Map<string, Column>;
  /** The ids in the places of its client and customer. */
  placed: readonly string[];
  /** The ids that its former aliases lead to. */
  readonly former: Map<string, Likeness>;
}

/** Looks each row of a batch up by everything that it has. It reads the store, and writes nothing. */
export async function findCandidates(stores: Stores, rows: readonly ClientRow[], run: ImportRun): Promise<Findings[]> {
  const stored = new StoredGrants(stores);
  const searches = rows.map(({ row, client }): Search => {
    const access = row.access && aliasOfToken(row.access.hash);
    const keys = { own: ownAliasOf(row), access, source: row.sourceId && aliasOfSourceId(row.sourceId) };
    return { row, client, pair: pairOf(row), keys, certain: new Map(), placed: [], former: new Map() };
  });
  await lookUpKeys(searches, stored);
  // A row that its own key has led to a stored consent needs no more than that, unless it brings a new URI.
  const open = searches.filter(({ row, certain }) => {
    const consent = stored.consent([...certain.keys()][0]);
    return !consent || (row.uris.authorizationURI ?? consent.uris?.authorizationURI) !== consent.uris?.authorizationURI;
  });
  await lookUpFields(open, stored, run);
  return searches.map((search) => findingsOf(search, stored, run));
}

async function lookUpKeys(searches: readonly Search[], stored: StoredGrants): Promise<void> {
  const namedBy = ({ row, client, keys }: Search): string | undefined =>
    row.isOffline && !keys.own ? idOfForm(row, client) : row.consentId;
  await stored.loadAliases(searches.flatMap(({ keys }) => Object.values(keys)));
  await stored.loadConsents(
    searches.flatMap((search) => [namedBy(search), ...Object.values(search.keys).map((key) => stored.ownerOf(key))]),
  );
  for (const search of searches) {
    const { row, keys, certain } = search;
    const own = stored.ownerOf(keys.own) ?? stored.consent(namedBy(search))?.id;
    const owners = [
      [stored.ownerOf(keys.source), 'source_id'],
      [own, row.isOffline ? 'reference' : 'refresh_token'],
      [stored.ownerOf(keys.access), 'access_token'],
    ] as const;
    for (const [id, column] of owners) if (id !== undefined && !certain.has(id)) certain.set(id, column);
  }
}

async function lookUpFields(searches: readonly Search[], stored: StoredGrants, run: ImportRun): Promise<void> {
  const pairs = [...new Set(searches.map(({ pair }) => pair))];
  const formerKeys = (run.mayHaveFormerAliases ? searches : []).flatMap((search) =>
    formerKeysOf(search.row).map((one) => ({ search, ...one })),
  );
  const [places, formerOwners] = [
    await stored.loadSeries(pairs.map((pair) => (place) => aliasOfPlace(pair, place))),
    await stored.loadSeries(
      formerKeys.map(
        ({ search, key }) =>
          (ordinal) =>
            formerAliasOf(search.row, key, ordinal),
      ),
    ),
  ];
  await stored.loadRelated(
    searches.map(({ row }) => row.customer),
    [],
  );
  // Where a live consent of these customers has a URI, no other consent can have taken it.
  const uris = searches.flatMap(({ row }) => row.uris.authorizationURI ?? []);
  await stored.loadRelated(
    [],
    uris.filter((uri) => !stored.withUri(uri).some((consent) => isLiveHere(consent, run))),
  );
  const placedByPair = new Map(pairs.map((pair, index) => [pair, places[index] ?? []]));
  for (const search of searches) search.placed = placedByPair.get(search.pair) ?? [];
  for (const [index, { search, likeness }] of formerKeys.entries()) {
    for (const id of formerOwners[index] ?? []) {
      if (likeness !== 'certain') search.former.set(id, likeness);
      else if (!search.certain.has(id)) search.certain.set(id, 'source_id');
    }
  }
  await stored.loadAliases(
    searches.flatMap(({ row, pair, placed }) => [
      ...placed.flatMap((id) => (stored.consent(id) ? [] : marksToCompare(row, pair, id))),
      ...stored.ofCustomer(row.customer).map((consent) => formerUriAliasOf(row, consent)),
    ]),
  );
}

/** The keys from which `formerAliasOf` may have been made for this row's grant, weakest first. */
function formerKeysOf(row: CheckedRow): { key: string | unknown[]; likeness: Likeness }[] {
  const { scope, approvedAt, usagePoints, uris, sourceId } = row;
  const keys = [
    { key: [scope, undefined, usagePoints.toSorted()], likeness: 'alike' },
    approvedAt !== undefined && { key: [scope, approvedAt, usagePoints.toSorted()], likeness: 'same date' },
    uris.authorizationURI !== undefined && { key: uris.authorizationURI, likeness: 'same uri' },
    sourceId !== undefined && { key: sourceId, likeness: 'certain' },
  ];
  return keys.filter(Boolean) as ReturnType<typeof formerKeysOf>;
}

function formerUriAliasOf(row: CheckedRow, { provenance, uris }: Consent): string | undefined {
  return provenance?.isImported && !provenance.source?.uris && uris
    ? formerAliasOf(row, uris.authorizationURI)
    : undefined;
}

function isLiveHere(consent: Consent | undefined, { now }: ImportRun): boolean {
  return consent !== undefined && isLive(consent, now);
}

function findingsOf(search: Search, stored: StoredGrants, run: ImportRun): Findings {
  const { row, pair, keys, certain, placed, former } = search;
  const isUnknown = (key: string | undefined): boolean => key !== undefined && !stored.ownerOf(key);
  const isNew = { own: isUnknown(keys.own), access: isUnknown(keys.access), source: isUnknown(keys.source) };
  const givenUris = (consent: Consent): readonly UriName[] =>
    givenUrisOf(consent, stored.ownerOf(formerUriAliasOf(row, consent)) !== undefined);

  const candidates = new Map<string, Candidate>();
  function consider(id: string, likeness: Likeness | undefined, refused?: Verdict): void {
    const consent = stored.consent(id);
    const live = isLiveHere(consent, run);
    const holdsUri = live && consent?.uris !== undefined && consent.uris.authorizationURI === row.uris.authorizationURI;
    if (candidates.has(id) || candidates.size > MAX_CANDIDATES || !(likeness || holdsUri)) return;
    const judge = (): Verdict =>
      consent ? judgeKnown(search, consent, isNew, run, run.now).verdict : judgeTraced(search, id, isNew, run);
    const verdict = likeness && likeness !== 'unsure' ? (refused ?? judge()) : undefined;
    candidates.set(id, { likeness, verdict, isLive: live, holdsUri });
  }

  const [first, second] = certain;
  if (first) {
    const [id, column] = first;
    const consent = stored.consent(id);
    const isForeign = consent ? !isOfSamePair(row, consent) : column === 'access_token' && !placed.includes(id);
    const disagreeing = consent && disagreeingColumn(row, consent, givenUris(consent));
    // One grant may have left two traces. It does not matter which of them the row is.
    const isTorn = second && [...certain.keys()].some((one) => isLiveHere(stored.consent(one), run));
    const refused =
      (isTorn && refusal(second[1], 'is here already, in another consent')) ||
      (isForeign && refusal(column, "is here already, in another client's or customer's consent")) ||
      (disagreeing && refusal(disagreeing, `differs from that of the consent which has this row's ${column}`));
    // A row that has somebody else's key is bad by itself, and casts no doubt on the row of the key's owner.
    if (refused && isForeign) return { pair, places: 0, candidates, verdict: refused };
    consider(id, 'certain', refused);
  } else {
    for (const consent of stored.ofCustomer(row.customer)) {
      const likeness = likenessOf(row, consent, givenUris(consent));
      // An import that was interrupted may have given the consent this token, and not yet stored the token's alias.
      consider(consent.id, likeness && holdsRefreshToken(consent, row.refreshHash) ? 'certain' : likeness);
    }
    const exists = (aliasId: string): boolean => stored.ownerOf(aliasId) !== undefined;
    for (const id of placed) {
      if (!stored.consent(id)) consider(id, id === row.consentId ? 'certain' : likenessOfTrace(row, pair, id, exists));
    }
    for (const [id, likeness] of former) if (!stored.consent(id)) consider(id, likeness);
  }
  for (const { id } of stored.withUri(row.uris.authorizationURI)) consider(id, undefined);

  if (!first && candidates.size > MAX_CANDIDATES) return { pair, places: 0, candidates: new Map(), verdict: IN_DOUBT };
  return { pair, places: placed.length, candidates, verdict: first ? IN_DOUBT : judgeNew(search, run) };
}
