/** Authenticated encryption under `ESPI_SECRET`. What is sealed for one purpose opens for no other. */
export interface Cipher {
  seal(purpose: string, text: string): string;
  /** Undefined if no secret opens it. `current` is false if only a previous secret does. */
  open(purpose: string, sealed: string): { readonly text: string; readonly current: boolean } | undefined;
}
