/**
 * Resolves at the first SIGTERM or SIGINT. Under npm a Ctrl-C arrives twice, from the terminal and from npm, so later
 * signals are ignored rather than left to kill the process.
 */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    process.on('SIGTERM', resolve).on('SIGINT', resolve);
  });
}
