/**
 * The attributes of a certificate's subject by their object identifiers, with what OpenSSL, Java, Windows and Go call
 * each. An attribute that is not here is written by its identifier.
 */
const NAMES_BY_ARC: Record<string, Record<number | string, string>> = {
  // X.520
  '2.5.4': {
    3: 'CN commonName',
    4: 'SN surname',
    5: 'serialNumber',
    6: 'C countryName',
    7: 'L localityName',
    8: 'ST S stateOrProvinceName',
    9: 'street streetAddress',
    10: 'O organizationName',
    11: 'OU organizationalUnitName',
    12: 'title T',
    13: 'description',
    15: 'businessCategory',
    16: 'postalAddress',
    17: 'postalCode',
    18: 'postOfficeBox POBox',
    19: 'physicalDeliveryOfficeName',
    20: 'telephoneNumber phone',
    23: 'facsimileTelephoneNumber',
    24: 'x121Address',
    26: 'registeredAddress',
    41: 'name',
    42: 'GN G givenName',
    43: 'initials I',
    44: 'generationQualifier generation',
    45: 'x500UniqueIdentifier',
    46: 'dnQualifier dnq',
    51: 'houseIdentifier',
    54: 'dmdName',
    65: 'pseudonym',
    72: 'role',
    97: 'organizationIdentifier',
    98: 'c3',
    99: 'n3',
    100: 'dnsName',
  },
  // RFC 4524
  '0.9.2342.19200300.100.1': { 1: 'UID userId', 3: 'mail', 25: 'DC domainComponent', 38: 'associatedDomain' },
  // PKCS #9
  '1.2.840.113549.1.9': { 1: 'emailAddress E email', 2: 'unstructuredName', 8: 'unstructuredAddress' },
  // Extended validation
  '1.3.6.1.4.1.311.60.2.1': {
    1: 'jurisdictionL jurisdictionLocalityName',
    2: 'jurisdictionST jurisdictionStateOrProvinceName',
    3: 'jurisdictionC jurisdictionCountryName',
  },
};

const IDENTIFIERS = new Map(
  Object.entries(NAMES_BY_ARC).flatMap(([arc, members]) =>
    Object.entries(members).flatMap(([last, names]) =>
      names.split(' ').map((name) => [name.toLowerCase(), `${arc}.${last}`] as const),
    ),
  ),
);

/** The identifier of an attribute that is given by a name or by a number, with or without `OID.` in front. */
export function identifierOf(type: string): string | undefined {
  return IDENTIFIERS.get(type.toLowerCase()) ?? /^(?:oid\.)?(\d+(?:\.\d+)+)$/i.exec(type)?.[1];
}
