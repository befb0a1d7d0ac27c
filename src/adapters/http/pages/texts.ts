export const PAGE_STATUSES = {
  home: 200,
  invalid_link: 400,
  unknown_client: 401,
  unregistered_redirect_uri: 403,
  not_found: 404,
  wrong_method: 405,
  too_many: 429,
  fault: 500,
  unavailable: 503,
} as const;

export type PageName = keyof typeof PAGE_STATUSES;

/** The words of every page in one language. */
export interface Texts {
  readonly whatNext: string;
  readonly getHelp: string;
  readonly pages: Record<PageName, readonly [title: string, problem: string, advice: string]>;
}
