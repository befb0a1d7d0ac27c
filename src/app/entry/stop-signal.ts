/** Resolves at the first SIGTERM or SIGINT. Later ones change nothing: npm passes on a Ctrl-C that has arrived already. */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => {
    process.on('SIGTERM', resolve).on('SIGINT', resolve);
  });
}
