export interface Endpoint {
  /** A name, an address without brackets, or the path of a local socket. Empty leaves it to the driver. */
  readonly host: string;
  readonly port?: number;
}

/**
 * From weakest to strongest. `prefer` encrypts if the server can, `require` always, `verify-ca` also checks who issued
 * the server's certificate, and `verify` its name too.
 */
export type TlsLevel = 'off' | 'prefer' | 'require' | 'verify-ca' | 'verify';

export interface TlsPolicy {
  /** Absent if nothing was asked for. */
  readonly level?: TlsLevel;
  /** Options of `node:tls`, with the content of the files in the place of their names. */
  readonly options: Readonly<Partial<Record<'ca' | 'cert' | 'key' | 'passphrase' | 'crl' | 'ciphers', string>>> & {
    readonly minVersion?: 'TLSv1.2' | 'TLSv1.3';
  };
}

/** How to reach a database or Redis: what its URL says, with the settings that overrule it applied. */
export interface ServerAddress {
  readonly endpoints: readonly [Endpoint, ...Endpoint[]];
  readonly user?: string;
  readonly password?: string;
  readonly database?: string;
  readonly tls: TlsPolicy;
  /** The parameters that only this kind of server has, by the names that its adapter knows them by. */
  readonly options: Readonly<Record<string, string>>;
  /** Parameters that have no effect here, and no bearing on safety. */
  readonly ignored: readonly string[];
}
