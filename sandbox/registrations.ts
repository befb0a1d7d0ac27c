import type { Administration } from 'espi-auth';

/** Has two made-up Third Parties register themselves, so that the console's review queue has one of each kind. */
export async function registerSampleApplicants(
  issuer: string,
  operationsSecret: string,
  { clients }: Administration,
): Promise<void> {
  async function send(method: string, url: string, token: string, body: object): Promise<Record<string, string>> {
    const response = await fetch(url, {
      method,
      headers: { authorization: `Bearer ${token}` },
      body: JSON.stringify(body),
    });
    if (!response.ok) throw new Error(`A sample registration was answered with ${response.status}`);
    return (await response.json()) as Record<string, string>;
  }

  async function register(fields: object): Promise<Record<string, string>> {
    const body = new URLSearchParams({
      grant_type: 'client_credentials',
      scope: 'client.create',
      client_id: 'operations',
      client_secret: operationsSecret,
    });
    const { access_token } = (await (await fetch(`${issuer}/oauth2/token`, { method: 'POST', body })).json()) as {
      access_token: string;
    };
    return send('POST', `${issuer}/oauth2/register`, access_token, fields);
  }

  const applicant = (client_name: string, host: string, purpose: string): object => ({
    client_name,
    purpose,
    client_uri: `https://${host}`,
    policy_uri: `https://${host}/privacy`,
    contacts: [`support@${host}`],
    redirect_uris: [`https://${host}/callback`],
    scope: 'FB=1_3_4_5;IntervalDuration=3600;HistoryLength=34128000',
  });
  await register(applicant('Sample EV Charging', 'sample-ev.example', 'We charge your car when energy costs least.'));

  const established = applicant('Sample Bill Check', 'sample-bills.example', 'We find the cheapest rate for your use.');
  const { client_id = '', registration_client_uri = '', registration_access_token = '' } = await register(established);
  await clients.approve(client_id, {}, 'operator:sample-staff');
  const wider = {
    purpose: 'We find the cheapest rate, and check each bill.',
    scope: 'FB=1_3_4_5_15_16_51_56;IntervalDuration=3600;HistoryLength=34128000',
  };
  await send('PUT', registration_client_uri, registration_access_token, { ...established, ...wider, client_id });
}
