import type { ClientProfile, FunctionBlock } from 'espi-auth';
import type { OutboundHandoff } from 'espi-auth/handoff';
import type { Context } from 'koa';
import { longDate, type Markup, markup } from '../common/markup.js';
import { formToken, type Page, problemNotice } from '../common/site.js';
import { choicesFor } from './approval.js';

import type { Customer } from './sample-data.js';

/** Says who asks for what. Personal details start unticked: sharing them is the customer's own act. */
export function authorizationScreen(
  ctx: Context,
  { scope }: OutboundHandoff,
  customer: Customer,
  app: ClientProfile,
  earlier?: { form: URLSearchParams; problem: string },
): Page {
  const { meters, billing, personal } = choicesFor(scope, customer);

  const choice = (field: string, value: string, label: Markup | string, atFirst: boolean): Markup => {
    const ticked = earlier ? earlier.form.getAll(field).includes(value) : atFirst;
    return markup`<label class="choice"><input type="checkbox" name="${field}" value="${value}" ${ticked && 'checked'}><span>${label}</span></label>`;
  };
  const blockChoices = (blocks: readonly FunctionBlock[], atFirst: boolean): Markup[] =>
    blocks.map((block) => choice('block', String(block.id), block.label, atFirst));
  const group = (legend: string, choices: Markup[]): Markup | false =>
    choices.length > 0 && markup`<fieldset class="card"><legend>${legend}</legend>${choices}</fieldset>`;
  const meterChoices = meters.map((meter) =>
    choice(
      'meter',
      meter.id,
      markup`${meter.name}<small>How much ${meter.commodity} it uses, hour by hour</small>`,
      true,
    ),
  );

  const content = markup`
    ${introduction(app)}
    <p>It would get what you tick below, ${history(scope)}, and new data as it comes. It never sees your password.</p>
    ${problemNotice(earlier?.problem)}
    <form method="post">
      ${formToken(ctx)}
      ${group('Meters', meterChoices)}
      ${group('Bills for those meters', blockChoices(billing, true))}
      ${group('Personal details', blockChoices(personal, false))}
      <div class="card">
        <label class="field">Last day of sharing (optional)
          <small>${ending(scope, app)} You can stop sooner under Connected apps.</small>
          <input type="date" name="last_day" min="${new Date().toISOString().slice(0, 10)}" max="9998-12-31" value="${earlier?.form.get('last_day')}">
        </label>
      </div>
      <div class="actions">
        <button name="decision" value="allow">Allow</button>
        <button name="decision" value="deny" class="secondary" formnovalidate>Deny</button>
      </div>
    </form>`;
  return {
    title: `${app.client_name} asks for your energy data`,
    content,
    account: customer.name,
    status: earlier ? 400 : 200,
  };
}

/** What the app says of itself. Its links are http or https, which the authorization server has checked. */
function introduction({ status, purpose, logo_uri, client_uri, tos_uri, policy_uri }: ClientProfile): Markup {
  const pages = Object.entries({ 'Its website': client_uri, 'Its terms': tos_uri, 'Its privacy policy': policy_uri });
  const links = pages.flatMap(([label, url]) => (url ? markup`<a href="${url}" target="_blank">${label}</a>` : []));
  return markup`
    ${status === 'review' && markup`<p class="notice">This app is still being tested, and works only for test accounts.</p>`}
    ${logo_uri && markup`<img class="logo" src="${logo_uri}" alt="">`}
    ${purpose && markup`<p>It says: <q>${purpose}</q></p>`}
    ${links.length > 0 && markup`<p class="actions">${links}</p>`}`;
}

function history(scope: string): string {
  const limits = scope
    .split(' ')
    .map((one) => Number(/(?:^|;)HistoryLength=(\d+)/i.exec(one)?.[1] ?? Number.POSITIVE_INFINITY));
  const days = Math.ceil(Math.max(...limits) / 86_400);
  if (!Number.isFinite(days)) return 'as far back as we have it';
  return `going back ${days > 60 ? `${Math.round(days / 30.4)} months` : days === 1 ? 'a day' : `${days} days`}`;
}

function ending(scope: string, { max_consent_seconds: limit }: ClientProfile): string {
  const requested = Number(/PreferredAuthEndDate=(\d{1,11})(?!\d)/i.exec(scope)?.[1]) * 1000;
  const latest = limit ? Date.now() + limit * 1000 : Number.POSITIVE_INFINITY;
  if (limit && !(requested && requested < latest)) return `Sharing ends on ${longDate(latest)} at the latest.`;
  return requested ? `Left empty, sharing ends on ${longDate(requested)}.` : 'Left empty, sharing has no end date.';
}
