// Short forms whose fields keep their own text.
import type { ComponentChildren, JSX, VNode } from "preact";
import { useId } from "preact/hooks";
import { useAction } from "../base/hooks";
import { Failure } from "./states";

/** A field's text by its name; empty for a box that is not ticked. */
export type Entries = (name: string) => string;

interface FormProps {
  /** The button's words. */
  action: string;
  /** `ticked` gives the values of the ticked boxes of one name. */
  submit: (entry: Entries, ticked: (name: string) => string[]) => Promise<unknown>;
  children: ComponentChildren;
}

/** It is emptied after a success, and shows the cause of a failure. */
export function Form({ action, submit, children }: FormProps): VNode {
  const sending = useAction();
  const onSubmit = (event: JSX.TargetedSubmitEvent<HTMLFormElement>): void => {
    const form = event.currentTarget;
    const data = new FormData(form);
    event.preventDefault();
    sending.run(async () => {
      await submit(
        (name) => (data.get(name) as string | null) ?? "",
        (name) => data.getAll(name) as string[],
      );
      form.reset();
    });
  };
  return (
    <form class="card-body stack" method="post" onSubmit={onSubmit}>
      {children}
      <Failure error={sending.error} />
      <div>
        <button class="primary" disabled={sending.busy}>
          {action}
        </button>
      </div>
    </form>
  );
}

interface FieldProps extends JSX.InputHTMLAttributes<HTMLInputElement> {
  label: string;
  help?: string;
}

export function Field({ label, help, ...input }: FieldProps): VNode {
  const id = useId();
  return (
    <div class="stack tight">
      <label for={id}>{label}</label>
      <input id={id} aria-describedby={help && `${id}-help`} spellcheck={false} {...input} />
      {help && (
        <p id={`${id}-help`} class="help">
          {help}
        </p>
      )}
    </div>
  );
}

interface ChoiceProps {
  label: string;
  name: string;
  /** Each value with its text. */
  options: (readonly [string, string])[];
  initial?: string;
}

export function Choice({ label, name, options, initial }: ChoiceProps): VNode {
  const id = useId();
  return (
    <div class="stack tight">
      <label for={id}>{label}</label>
      <select id={id} name={name}>
        {options.map(([value, text]) => (
          <option key={value} value={value} selected={value === initial}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

interface TicksProps {
  label: string;
  name: string;
  options: string[];
  /** These are offered too, so that saving drops none unseen. */
  initial?: string[];
}

/** Any number of names to choose; nothing if there are none. */
export function Ticks({ label, name, options, initial = [] }: TicksProps): VNode | null {
  const offered = [...new Set([...options, ...initial])];
  if (offered.length === 0) return null;
  return (
    <fieldset class="ticks">
      <legend>{label}</legend>
      {offered.map((option) => (
        <label key={option} class="inline">
          <input
            type="checkbox"
            name={name}
            value={option}
            defaultChecked={initial.includes(option)}
          />
          {option}
        </label>
      ))}
    </fieldset>
  );
}

const SHORTEST_PASSWORD = 8;

export function NewPassword(props: Partial<FieldProps>): VNode {
  return (
    <Field
      label="New password"
      help={`At least ${SHORTEST_PASSWORD} characters.`}
      name="password"
      type="password"
      autocomplete="new-password"
      minLength={SHORTEST_PASSWORD}
      required
      {...props}
    />
  );
}
