import { messageOf } from '../errors.js';

/** Who was called. Each has its own settings for TLS. */
export type Peer = 'database' | 'redis' | 'custodian';

const UNKNOWN_AUTHORITY = /self.signed certificate|unable to (get (local )?issuer|verify the first) certificate/i;
const WRONG_NAME = /Hostname\/IP does not match/;

/** What drivers and servers say, with what an operator can do about it. The first that fits is given. */
const CURES: Record<Peer, [symptom: RegExp, cure: string][]> = {
  database: [
    [
      UNKNOWN_AUTHORITY,
      "Put the authority of the database's certificate in ESPI_DATABASE_CA_FILE, or set ESPI_DATABASE_TLS=require to encrypt without checking it",
    ],
    [
      WRONG_NAME,
      'Use a host name that the certificate has, or put sslmode=verify-ca in the URL to check only its authority',
    ],
    [
      /does not support (SSL|secure) connection/,
      'Switch TLS on in the database, or set ESPI_DATABASE_TLS=off if the network needs none',
    ],
    [
      /server's RSA public key/,
      'This login needs TLS: set ESPI_DATABASE_TLS or ESPI_DATABASE_CA_FILE. On a network that you trust, allowPublicKeyRetrieval=true in the URL does without',
    ],
    [/no encryption|SSL off|SSL required|insecure transport/i, 'The database wants TLS: set ESPI_DATABASE_TLS=verify'],
    [/requires a valid client certificate|certificate required/, 'Give one with sslcert and sslkey in the URL'],
    [/bad decrypt|interrupted or cancelled/i, "Give the passphrase of sslkey's file as sslpassword in the URL"],
    [
      /password authentication failed|password must be a string|Access denied for user .*using password/,
      'Check the user and the password in the URL, where # / ? @ and % must be percent-encoded, and whether that user must use TLS',
    ],
    [
      /database ".*" does not exist|Unknown database|No database selected/,
      "Create the database, and name it in the URL's path",
    ],
    [
      /unsupported startup parameter/,
      'The pooler does not pass "options" on. Take it out of the URL, and set the same with ALTER ROLE … SET',
    ],
    [
      /permission denied|command denied|Access denied/,
      'Grant this user SELECT, INSERT, UPDATE and DELETE on every table, and CREATE to migrate',
    ],
    [/readonly database|unable to open database file/, "Let the server's user write to the file and to its folder"],
  ],
  redis: [
    [UNKNOWN_AUTHORITY, "Name the authority of Redis's certificate with sslrootcert=FILE in ESPI_REDIS_URL"],
    [WRONG_NAME, 'Use a host name that the certificate has, or put sslmode=verify-ca in ESPI_REDIS_URL'],
    [/READONLY/, 'This is a replica: point ESPI_REDIS_URL at the primary, or at its Sentinels'],
    [/DB index is out of range|SELECT is not allowed/, "Redis has no database of that number: change the URL's path"],
    [/NOAUTH|WRONGPASS/, 'Check the password in ESPI_REDIS_URL, and sentinelPassword if Sentinel has its own'],
    [/NOPERM/, 'Let this user read and write the keys under the prefix'],
    [/OOM/, 'Give Redis more memory'],
  ],
  custodian: [
    [UNKNOWN_AUTHORITY, "Name the authority of the custodian's certificate in NODE_EXTRA_CA_CERTS"],
    [WRONG_NAME, 'Use a host name that the certificate has'],
  ],
};

export function cureFor(peer: Peer, message: string): string | undefined {
  return CURES[peer].find(([symptom]) => symptom.test(message))?.[1];
}

/** An error's message, followed by its cure if one is known. */
export function withCure(peer: Peer, error: unknown): string {
  const message = messageOf(error);
  const cure = cureFor(peer, message);
  return cure ? `${message.replace(/[.\s]+$/, '')}. ${cure}.` : message;
}
