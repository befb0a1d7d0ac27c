import type { ComponentChildren, InputHTMLAttributes, VNode } from 'preact';
import type { ClientView } from '../../../domain/client/view.js';
import type { Query } from '../visit.js';
import { fieldOf, useVisit } from '../visit.js';

interface FormProps {
  readonly action: string;
  /** Hidden fields. */
  readonly values?: Query;
  readonly class?: string;
  readonly children: ComponentChildren;
}

/** A form that changes something. It carries the token that shows it to be one of ours. */
export function Form({ action, values, class: style, children }: FormProps): VNode {
  const { link, cookies } = useVisit();
  return (
    <form method="post" action={link(action)} class={style}>
      <Hidden values={{ csrf: cookies.formToken(), ...values }} />
      {children}
    </form>
  );
}

export function Hidden({ values }: { readonly values: Query }): VNode {
  return (
    <>
      {Object.entries(values).map(
        ([name, value]) => value !== undefined && <input type="hidden" name={name} value={value} />,
      )}
    </>
  );
}

interface Labelled {
  readonly label: string;
  readonly name: string;
  readonly hint?: string;
}

/** What the operator entered, so that a form which comes back with an error has lost nothing. */
function useEntered(name: string): string | undefined {
  const { form, query } = useVisit();
  return form.get(name) ?? query.get(name) ?? undefined;
}

export function Field({
  label,
  hint,
  value,
  ...input
}: Labelled & { value?: string } & Pick<InputHTMLAttributes, 'required' | 'maxLength' | 'placeholder'> & {
    type?: 'date';
  }): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      <input {...(input as InputHTMLAttributes)} value={useEntered(input.name) ?? value} autocomplete="off" />
      {hint && <small>{hint}</small>}
    </label>
  );
}

export function Lines({ label, name, hint, value = [] }: Labelled & { value?: readonly string[] }): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      <textarea name={name} rows={3} value={useEntered(name) ?? value.join('\n')} />
      {hint && <small>{hint}</small>}
    </label>
  );
}

/** `options` are pairs of a value and its words. */
export function Choice({
  label,
  name,
  options,
  value,
}: Labelled & { options: readonly (readonly [string, string])[]; value?: string }): VNode {
  const chosen = useEntered(name) ?? value;
  return (
    <label class="field">
      <span>{label}</span>
      <select name={name}>
        {options.map(([option, words]) => (
          <option value={option} selected={option === chosen}>
            {words}
          </option>
        ))}
      </select>
    </label>
  );
}

export function clientOptions(clients: readonly ClientView[]): [string, string][] {
  const options = clients.map(({ client_id, client_name = client_id }): [string, string] => [
    client_id,
    client_name === client_id ? client_id : `${client_name} (${client_id})`,
  ]);
  return options.sort(([, a], [, b]) => a.localeCompare(b));
}

/** A step that is hard to undo opens first, and is then confirmed. This needs no script. */
export function Confirm({
  summary,
  children,
}: {
  readonly summary: string;
  readonly children: ComponentChildren;
}): VNode {
  return (
    <details class="confirm">
      <summary>{summary}</summary>
      {children}
    </details>
  );
}

/** The reason that was chosen, with the note after a colon. */
export function reasonOf(form: URLSearchParams): string {
  const reason = fieldOf(form, 'reason');
  return reason === undefined ? '' : [reason, fieldOf(form, 'note')].filter(Boolean).join(': ');
}
