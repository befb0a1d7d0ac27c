/** Lets callers use one thing in turn, in the order in which they asked. */
export class Turns {
  private last = Promise.resolve();

  /** Resolves, when the caller's turn has come, with the function that ends it. */
  take(): Promise<() => void> {
    return new Promise((resolve) => {
      this.last = this.last.then(() => new Promise((endTurn) => resolve(endTurn)));
    });
  }
}
