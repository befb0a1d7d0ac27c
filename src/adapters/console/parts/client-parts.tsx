import type { VNode } from 'preact';
import type { ClientView } from '../../../domain/client/view.js';
import { isBulkScope } from '../../../domain/scope/client-scopes.js';
import { printable } from '../../../domain/text.js';
import { DAY, toSeconds } from '../../../domain/time.js';
import type { Query } from '../visit.js';
import { fieldInWords } from '../words.js';
import { Badge, Card, DataKinds, Facts, Table, Time } from './content.js';
import { Choice, Confirm, Field, Form, Lines } from './forms.js';

type OfClient = { readonly client: ClientView };

/** Every change names the version that its page showed. */
function seen({ client_id, version }: ClientView): Query {
  return { id: client_id, version };
}

/** A client wrote these values. Its URLs stay text, and characters that could disguise a name are spelled out. */
function Value({ field, value }: { readonly field: string; readonly value: unknown }): VNode {
  if (value === null || value === undefined) return <span class="muted">Nothing</span>;
  if (typeof value === 'boolean') return <>{value ? 'Yes' : 'No'}</>;
  if (field === 'client_scope' && isBulkScope(String(value)))
    return (
      <>
        Its customers' data in bulk <code>{String(value)}</code>
      </>
    );
  if (field === 'scope')
    return (
      <>
        <DataKinds scope={String(value)} />
        <code>{String(value)}</code>
      </>
    );
  return (
    <ul class="plain">
      {[value].flat().map((item) => (
        <li>{printable(typeof item === 'string' ? item : JSON.stringify(item))}</li>
      ))}
    </ul>
  );
}

const MAIN_FIELDS = [
  'purpose',
  'scope',
  'client_scope',
  'client_uri',
  'tos_uri',
  'policy_uri',
  'logo_uri',
  'contacts',
  'redirect_uris',
  'test_customers',
];
const SHOWN_ELSEWHERE = [
  'client_id',
  'client_name',
  'client_secret',
  'status',
  'secrets',
  'created_at',
  'updated_at',
  'pending_changes',
  'warnings',
  'version',
];

/** An approval covers every field, so every field is shown: the technical ones behind a fold. */
export function ClientFacts({ client }: OfClient): VNode {
  const values: Readonly<Record<string, unknown>> = client;
  const factsOf = (fields: readonly string[]): [string, VNode][] =>
    fields
      .filter((field) => [values[field] ?? []].flat().length > 0)
      .map((field) => [fieldInWords(field), <Value field={field} value={values[field]} />]);
  return (
    <>
      <Facts
        facts={[
          ['Id', <code>{client.client_id}</code>],
          ...factsOf(MAIN_FIELDS),
          ['Registered', <Time at={client.created_at} />],
        ]}
      />
      <details>
        <summary>Technical settings</summary>
        <Facts
          facts={factsOf(Object.keys(client).filter((field) => ![...MAIN_FIELDS, ...SHOWN_ELSEWHERE].includes(field)))}
        />
      </details>
    </>
  );
}

export function Review({ client, mayDecide }: OfClient & { readonly mayDecide: boolean }): VNode {
  const changes = Object.entries(client.pending_changes ?? {});
  const rows = changes.map(([field, { current, proposed }]) => [
    fieldInWords(field),
    <Value field={field} value={current} />,
    <div class="proposed">
      <Value field={field} value={proposed} />
    </div>,
  ]);
  const isNew = client.status === 'review';
  const needsOwnAccess =
    [client.grant_types, client.pending_changes?.grant_types?.proposed].flat().includes('client_credentials') &&
    !client.client_scope;
  return (
    <Card
      title={isNew ? 'It asks to join the programme' : 'It asks for a change'}
      aside={<Badge tone="warning">Waiting for a manager</Badge>}
    >
      {rows.length > 0 && (
        <Table label="Proposed changes" head={['What', isNew ? 'Submitted' : 'Approved', 'Proposed']} rows={rows} />
      )}
      {isNew && (
        <p class="muted">
          Until it is approved it can serve only its test customers. Read what it has submitted, below.
        </p>
      )}
      {mayDecide && (
        <div class="decision">
          <Form action="/client/approve" values={seen(client)}>
            {needsOwnAccess && (
              <label class="tick">
                <input type="checkbox" name="client_scope" value="FB=34_35" /> Let it read its customers' data in bulk
                too
              </label>
            )}
            <button type="submit">Approve</button>
          </Form>
          <Confirm summary="Reject">
            <Form action="/client/reject" values={seen(client)}>
              <Field
                label="Reason"
                name="reason"
                maxLength={500}
                hint={rows.length > 0 ? 'It goes on as it is.' : 'This is final. It would have to register again.'}
              />
              <button type="submit" class="danger solid">
                {rows.length > 0 ? 'Reject the change' : 'Reject the registration'}
              </button>
            </Form>
          </Confirm>
        </div>
      )}
    </Card>
  );
}

const OVERLAPS = [
  [String(toSeconds(DAY)), 'For a day'],
  [String(toSeconds(7 * DAY)), 'For a week'],
  ['0', 'No longer: it has leaked'],
] as const;

export function Controls({ client }: OfClient): VNode {
  const { status, secrets, test_customers } = client;
  return (
    <Card title="Manage">
      <div class="controls">
        {status === 'review' && (
          <Form action="/client/test-customers" values={seen(client)}>
            <Lines
              label="Test customers"
              name="test_customers"
              value={test_customers}
              hint="One id on each line. It may ask these for consent while it is in review."
            />
            <button type="submit" class="quiet">
              Save the test customers
            </button>
          </Form>
        )}
        {status === 'production' && (
          <Confirm summary="Put on hold">
            <Form action="/client/hold" values={seen(client)}>
              <p>It can read nothing, and ask nobody, until it is released. Its consents are kept.</p>
              <button type="submit" class="danger solid">
                Put it on hold now
              </button>
            </Form>
          </Confirm>
        )}
        {status === 'on_hold' && (
          <Form action="/client/release" values={seen(client)}>
            <button type="submit">Release</button>
          </Form>
        )}
        {secrets.length > 0 && (
          <Confirm summary="Replace its secret">
            <Form action="/client/secret" values={seen(client)}>
              <Choice label="The old secret works" name="overlap" options={OVERLAPS} />
              <button type="submit" class="danger solid">
                Make a new secret
              </button>
            </Form>
          </Confirm>
        )}
      </div>
    </Card>
  );
}
