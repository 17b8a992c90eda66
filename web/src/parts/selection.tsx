import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Column } from "./Table";

export function matches(name: string, search: string): boolean {
  return name.toLowerCase().includes(search.trim().toLowerCase());
}

interface Ticks<T> {
  title: string;
  label: (row: T) => string;
  isTicked: (row: T) => boolean;
  onTick: (row: T, ticked: boolean) => void;
  /** Only one row can be ticked. */
  single?: boolean;
}

/** A column of check boxes. */
export function tickColumn<T>({ title, label, isTicked, onTick, single }: Ticks<T>): Column<T> {
  return {
    name: "tick",
    title,
    show: (row) => (
      <input
        type={single ? "radio" : "checkbox"}
        aria-label={label(row)}
        checked={isTicked(row)}
        onChange={(event) => onTick(row, event.currentTarget.checked)}
      />
    ),
  };
}

/** A copy of the set with the item in it or not. */
export function toggled<T>(set: ReadonlySet<T>, item: T, present: boolean): Set<T> {
  const copy = new Set(set);
  if (present) copy.add(item);
  else copy.delete(item);
  return copy;
}

interface Selection<T> {
  /** The ticked rows among those shown. */
  chosen: T[];
  column: Column<T>;
  /** Selects all rows or none. */
  button: VNode | false;
}

export function useSelection<T extends { id: string; name: string }>(shown: T[]): Selection<T> {
  const [ids, setIds] = useState<ReadonlySet<string>>(new Set());
  const chosen = shown.filter(({ id }) => ids.has(id));
  const all = chosen.length === shown.length;
  const ticks = tickColumn<T>({
    title: "Select",
    label: ({ name }) => `Select ${name}`,
    isTicked: ({ id }) => ids.has(id),
    onTick: ({ id }, ticked) => setIds(toggled(ids, id, ticked)),
  });
  const button = shown.length > 0 && (
    <button onClick={() => setIds(new Set(all ? [] : shown.map(({ id }) => id)))}>
      {all ? "Select none" : "Select all"}
    </button>
  );
  return { chosen, column: { ...ticks, unseen: true }, button };
}
