/** A stretch of a list: up to `limit` records that come after a position, in the list's own order. */
export interface Range {
  readonly after?: string;
  readonly limit: number;
}
