import type { LogFields } from './logger.js';

/** Values from a small fixed set. No attribute ever holds a URL's query, a header, a body or an error's message. */
export type SpanAttributes = Readonly<Record<string, string | number | undefined>>;

export interface Span {
  rename(name: string): void;
  describe(attributes: SpanAttributes): void;
  /** Marks it as failed, with the kind of failure. */
  fail(type: string): void;
}

/** Each call runs its work in a span, which ends when the work does, and fails if the work rejects. */
export interface Tracer {
  /** Continues the trace that the request's headers name, or starts one. */
  request<Result>(
    name: string,
    headers: Readonly<Record<string, string | string[] | undefined>>,
    work: (span: Span) => Promise<Result>,
  ): Promise<Result>;
  /** The work is given the headers that pass the trace on. */
  call<Result>(name: string, work: (span: Span, headers: Record<string, string>) => Promise<Result>): Promise<Result>;
  /** Makes a span only within a trace. The background polls the stores all the time, which would drown the rest. */
  storeCall<Result>(name: string, work: () => Promise<Result>): Promise<Result>;
  /** The ids of the span in progress, as fields for the log. */
  logFields(): LogFields;
  /** Hands over the spans that are still waiting, before the process exits. */
  flush(): Promise<void>;
}
