/** What the two forms share. Limits are left to the server, whose refusal says what to do. */
import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { mayChange } from "../../live/session";

interface FieldProps {
  label: string;
  value: string;
  onInput: (text: string) => void;
  placeholder?: string;
  isOptional?: boolean;
}

export function NumberField({ label, value, onInput, placeholder, isOptional }: FieldProps) {
  return (
    <label class="field">
      <span>{label}</span>
      <input
        type="number"
        step="any"
        required={!isOptional}
        placeholder={placeholder}
        value={value}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  );
}

export const numberOf = (text: string | undefined): number | undefined => (text ? Number(text) : undefined);

interface FormProps {
  action: string;
  /** It gives what to tell the user. */
  send: () => Promise<string>;
  children: ComponentChildren;
}

export function Form({ action, send, children }: FormProps) {
  const [state, setState] = useState<{ isBusy?: boolean; done?: string; error?: Error }>({});
  function submit(event: Event): void {
    event.preventDefault();
    if (state.isBusy) return;
    setState({ isBusy: true });
    send().then(
      (done) => setState({ done }),
      (error) => setState({ error }),
    );
  }
  return (
    <form class="stage-form" aria-label={action} onSubmit={submit}>
      <fieldset disabled={!mayChange.value}>
        {children}
        <button type="submit" class="primary stage-wide" aria-busy={state.isBusy}>
          {state.isBusy ? "Sending…" : action}
        </button>
      </fieldset>
      {!mayChange.value && (
        <p class="muted">Your token is read-only. Sign in with the full one to stage anything.</p>
      )}
      <p role="status">{state.done}</p>
      {state.error && (
        <p class="problem" role="alert">
          {state.error.message}
        </p>
      )}
    </form>
  );
}
