import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { formatNumber } from "../base/format";
import { useAction } from "../base/hooks";
import { Icon, IconButton } from "./Icon";
import { Failure } from "./states";

interface ChoiceProps<T extends string> {
  label: string;
  /** Each value with its text. */
  options: (readonly [T, string])[];
  value: T;
  onChange: (value: T) => void;
}

/** A few options side by side. */
export function Segmented<T extends string>(props: ChoiceProps<T>): VNode {
  return (
    <div class="joined" role="group" aria-label={props.label}>
      {props.options.map(([value, text]) => (
        <button
          key={value}
          type="button"
          aria-pressed={value === props.value}
          onClick={() => props.onChange(value)}
        >
          {text}
        </button>
      ))}
    </div>
  );
}

export function Select<T extends string>(props: ChoiceProps<T>): VNode {
  const id = useId();
  return (
    <span class="inline">
      <label for={id} class="muted">
        {props.label}
      </label>
      <select
        id={id}
        value={props.value}
        onChange={(event) => props.onChange(event.currentTarget.value as T)}
      >
        {props.options.map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </span>
  );
}

/** The options 1 to `count`. */
export function numbered(count: number): [string, string][] {
  return Array.from({ length: count }, (_, index) => [`${index + 1}`, `${index + 1}`]);
}

/** A list to choose from, with buttons for the one before and after. */
export function Stepper(props: ChoiceProps<string>): VNode {
  const { label, options, value, onChange } = props;
  const index = options.findIndex(([option]) => option === value);
  const step = (by: number, name: "left" | "right", word: string): VNode => (
    <IconButton
      name={name}
      label={`${word} ${label.toLowerCase()}`}
      onClick={() => onChange(options[(index + by + options.length) % options.length][0])}
    />
  );
  return (
    <div class="inline">
      <Select {...props} />
      <div class="joined">
        {step(-1, "left", "Previous")}
        {step(1, "right", "Next")}
      </div>
    </div>
  );
}

interface SearchProps {
  label: string;
  value: string;
  onChange: (text: string) => void;
}

export function Search({ label, value, onChange }: SearchProps): VNode {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={(event) => onChange(event.currentTarget.value)}
    />
  );
}

export interface Paging {
  offset: number;
  limit: number;
  total: number;
  onOffset: (offset: number) => void;
}

export function Pager({ offset, limit, total, onOffset }: Paging): VNode | null {
  if (total <= limit && offset === 0) return null;
  const [first, last] = [offset + 1, offset + limit].map((row) => Math.min(row, total));
  return (
    <div class="inline pager">
      <span class="muted">
        {[...new Set([first, last])].map(formatNumber).join("–")} of {formatNumber(total)}
      </span>
      <div class="joined">
        <IconButton
          name="left"
          label="Previous page"
          disabled={offset === 0}
          onClick={() => onOffset(Math.max(Math.min(offset, total) - limit, 0))}
        />
        <IconButton
          name="right"
          label="Next page"
          disabled={offset + limit >= total}
          onClick={() => onOffset(offset + limit)}
        />
      </div>
    </div>
  );
}

interface DialogProps {
  title: string;
  wide?: boolean;
  onClose: () => void;
  children: ComponentChildren;
}

/** Open for as long as it is rendered. */
export function Dialog({ title, wide, onClose, children }: DialogProps): VNode {
  const ref = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const dialog = ref.current;
    dialog?.showModal();
    // Closing, unlike removal, hands the focus back to the button that opened it.
    return () => dialog?.close();
  }, []);
  return (
    <dialog ref={ref} class={wide ? "wide" : undefined} aria-label={title} onClose={onClose}>
      <div class="card-head">
        <h2>{title}</h2>
        <IconButton class="quiet push" name="close" label="Close" onClick={onClose} />
      </div>
      {children}
    </dialog>
  );
}

interface DeleteProps {
  /** Completes "Delete …". */
  what: string;
  consequence: string;
  /** Shows the word beside the icon. */
  worded?: boolean;
  remove: () => Promise<unknown>;
}

/** A button that asks before it deletes. */
export function DeleteButton({ what, consequence, worded, remove }: DeleteProps): VNode {
  const [asking, setAsking] = useState(false);
  const removal = useAction();
  const close = (): void => setAsking(false);
  return (
    <>
      <button
        class={worded ? undefined : "quiet"}
        data-icon={worded ? undefined : true}
        aria-label={`Delete ${what}`}
        onClick={() => setAsking(true)}
      >
        <Icon name="trash" />
        {worded && "Delete"}
      </button>
      {asking && (
        <Dialog title={`Delete ${what}?`} onClose={close}>
          <div class="card-body stack">
            <p>{consequence}</p>
            <Failure error={removal.error} />
          </div>
          <div class="card-foot">
            <button class="push" onClick={close}>
              Keep
            </button>
            <button
              class="danger"
              disabled={removal.busy}
              onClick={() => removal.run(() => remove().then(close))}
            >
              Delete
            </button>
          </div>
        </Dialog>
      )}
    </>
  );
}

/** Text to paste elsewhere. */
export function Snippet({ label, text }: { label: string; text: string }): VNode {
  const ref = useRef<HTMLPreElement>(null);
  const [outcome, setOutcome] = useState<string>();
  useEffect(() => setOutcome(undefined), [text]);
  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome("Copied");
    } catch {
      // A page served without TLS has no clipboard.
      if (ref.current) getSelection()?.selectAllChildren(ref.current);
      setOutcome("Selected");
    }
  };
  return (
    <div class="snippet">
      <pre ref={ref} tabIndex={0} role="region" aria-label={label}>
        {text}
      </pre>
      <button type="button" onClick={() => void copy()}>
        {outcome ?? "Copy"}
      </button>
    </div>
  );
}

export function Card({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <section class="card">
      <div class="card-head">
        <h2>{title}</h2>
      </div>
      {children}
    </section>
  );
}

/** Names and their values. */
export function Facts({ facts }: { facts: [string, ComponentChildren][] }): VNode {
  return (
    <dl class="facts">
      {facts.map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
