import { sha256 } from '../digest.js';
import type { Column } from './columns.js';
import { Interned, keyOf, Numbers, Uuids } from './packed.js';
import type { Verdict } from './verdict.js';
import { refusal } from './verdict.js';

export interface Step {
  readonly verdict: Verdict;
  /** The consent or trace that the row is. */
  readonly consentId?: string;
  /** For a new grant: how many places its client and customer had filled when the row was checked. */
  readonly places: number;
  /**
   * Set if other rows fill places of theirs too. It stands for the whole file, and each of those grants is marked with
   * it, which tells them from any that another file brings meanwhile.
   */
  readonly fileMark?: number;
  /**
   * Set for a trace that another row, which is new and live, could be taken for. It is written last: if the import were
   * interrupted between the two, a rerun would hold that row's grant to have ended.
   */
  readonly goesLast: boolean;
}

/**
 * What is to become of each row, decided before anything is written. A dry run reports it, and a real run carries it
 * out. Rows are numbered from 0, in the order of their source.
 */
export class Plan {
  rows = 0;
  readonly verdicts = new Interned<Verdict>();
  /** For a row that is bad because it contradicts another: that one's line. */
  readonly otherLines = new Numbers();
  /** For a row that has a match: its position in `consentIds`, from 1. */
  readonly matches = new Numbers();
  readonly consentIds = new Uuids();
  readonly places = new Numbers();
  readonly sharingPlaces = new Numbers();
  readonly goingLast = new Numbers();
  /** The rows are read again to be written, and these show that they are the same. */
  readonly checksums = new Numbers();
  /** The same for the same rows, in any order. */
  sumOfChecksums = 0;

  stepAt(index: number): Step {
    const [match, otherLine] = [this.matches.at(index), this.otherLines.at(index)];
    const verdict = this.verdicts.at(index) as Verdict;
    const [remark] = verdict.remarks;
    return {
      verdict: otherLine
        ? refusal(remark?.field as Column, `is also on line ${otherLine}, which says something else`)
        : verdict,
      consentId: match ? this.consentIds.at(match - 1) : undefined,
      places: this.places.at(index),
      fileMark: this.sharingPlaces.at(index) ? this.sumOfChecksums : undefined,
      goesLast: this.goingLast.at(index) === 1,
    };
  }

  isBad(index: number): boolean {
    return this.verdicts.at(index)?.outcome === 'invalid';
  }

  hasBadRow(): boolean {
    for (let index = 0; index < this.rows; index++) if (this.isBad(index)) return true;
    return false;
  }
}

/** Never 0, which stands for a row that could not be read. */
export function checksumOf(digest: string): number {
  return Buffer.from(digest.slice(0, 6), 'base64url').readUInt32BE() || 1;
}

export function keyOfText(text: string | undefined): number {
  return text === undefined ? 0 : keyOf(sha256(text));
}
