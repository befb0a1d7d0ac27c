/** What the server remembers about one browser. The use cases fill it in, and the adapter keeps it. */
export interface BrowserSession {
  browserId?: string;
  /** The client of its latest flow. It is only a hint as to what step 4 will have to read. */
  clientId?: string;
  /** The consent that its latest step 4 has stored. */
  consentId?: string;
  customer?: { readonly sub: string; readonly role: 'ROLE_CUSTOMER' };
}

export interface BrowserRequest {
  /** As it was sent, without the "?". */
  readonly query: string;
  readonly session: BrowserSession;
  /** The network address, for rate limits. */
  readonly caller: string;
}

/** Each step gives the URL that the browser goes to next, or throws a `FlowError` where it must get a page. */
export interface AuthorizationFlow {
  /** Steps 1 and 5: on to the delegation, or back to the client with a code once the request is approved. */
  authorize(request: BrowserRequest): Promise<string>;
  /** Step 2: hands the customer to the custodian. */
  delegate(request: BrowserRequest): Promise<string>;
  /** Step 4: takes the custodian's answer. */
  resume(request: BrowserRequest): Promise<string>;
}
