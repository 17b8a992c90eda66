// All that a page shows follows from the address, so that any view can be linked to.
import { Store, useStore } from "./store";

export interface Route {
  path: string[];
  query: URLSearchParams;
}

/** An undefined or empty value removes its key. */
export type Query = Record<string, string | number | undefined>;

/** Browsers limit how often the address may be rewritten, and a drag changes it every frame. */
const REWRITE_DELAY_MS = 150;

function parse(hash: string): Route {
  const [, path, query] = /^#?([^?]*)\??(.*)$/s.exec(hash) ?? ["", "", ""];
  return { path: path.split("/").filter(Boolean), query: new URLSearchParams(query) };
}

const route = new Store(parse(location.hash));
let rewrite: number | undefined;

addEventListener("hashchange", () => {
  clearTimeout(rewrite);
  route.value = parse(location.hash);
});

export function useRoute(): Route {
  return useStore(route);
}

export function queryText(query: Query): string {
  const pairs = Object.entries(query).flatMap(([key, value]) =>
    value === undefined || value === "" ? [] : [[key, String(value)]],
  );
  const text = new URLSearchParams(pairs).toString().replaceAll("%3A", ":");
  return text && `?${text}`;
}

export function link(path: string, query: Query = {}): string {
  return `#/${path}${queryText(query)}`;
}

/** A link to this page with some of its query changed. */
export function linkHere(changes: Query): string {
  const { path, query } = route.value;
  return link(path.join("/"), { ...Object.fromEntries(query), ...changes });
}

/** A step that the Back button undoes. */
export function go(target: string): void {
  location.hash = target;
}

/** Changes the query without adding to the history. */
export function adjust(changes: Query): void {
  const target = linkHere(changes);
  route.value = parse(target);
  clearTimeout(rewrite);
  rewrite = setTimeout(() => history.replaceState(null, "", target), REWRITE_DELAY_MS);
}

/** The query's value for `key` if it is among `choices`, and else the first of them. */
export function useChoice<T extends string>(key: string, choices: readonly T[]): T {
  const given = useRoute().query.get(key);
  return choices.find((choice) => choice === given) ?? choices[0];
}

/** A whole number from 0, such as a page's offset. */
export function useCount(key: string): number {
  const value = Number(useRoute().query.get(key));
  return Number.isSafeInteger(value) && value > 0 ? value : 0;
}
