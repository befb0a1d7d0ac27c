/** A URI up to and including its last slash. */
export function baseOf(uri: string): string {
  return uri.slice(0, uri.lastIndexOf('/') + 1);
}

/** The id at the end of a resource's URI, as it is written there. */
export function lastSegmentOf(uri: string): string {
  return uri.slice(baseOf(uri).length);
}
