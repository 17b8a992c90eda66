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
