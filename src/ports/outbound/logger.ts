export type LogFields = Readonly<Record<string, unknown>>;

/** No field ever holds a token, a code, a secret or a handoff. */
export interface Logger {
  debug(fields: LogFields, message: string): void;
  info(fields: LogFields, message: string): void;
  warn(fields: LogFields, message: string): void;
  error(fields: LogFields, message: string): void;
}
