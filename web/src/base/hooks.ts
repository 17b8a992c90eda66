import type { RefObject } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";

export interface Loaded<T> {
  /** While a new key loads, this is still the last key's value. */
  value: T | undefined;
  error: Error | undefined;
  busy: boolean;
  reload: () => void;
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

/** Runs `load` whenever `key` changes, compared as JSON, and abandons the run before. */
export function useLoad<T>(key: unknown, load: (signal: AbortSignal) => Promise<T>): Loaded<T> {
  const [round, setRound] = useState(0);
  const [done, setDone] = useState<{ wanted: string; value?: T; error?: Error }>();
  const wanted = JSON.stringify([key, round]);
  const latest = useRef(load);
  latest.current = load;

  useLayoutEffect(() => {
    const abort = new AbortController();
    const finish = (outcome: { value?: T; error?: Error }): void => {
      if (!abort.signal.aborted) setDone({ wanted, ...outcome });
    };
    latest.current(abort.signal).then(
      (value) => finish({ value }),
      (thrown: unknown) => finish({ error: asError(thrown) }),
    );
    return () => abort.abort();
  }, [wanted]);

  const busy = done?.wanted !== wanted;
  return {
    value: done?.value,
    error: busy ? undefined : done.error,
    busy,
    reload: () => setRound((before) => before + 1),
  };
}

export interface Action {
  run: (work: () => Promise<unknown>) => void;
  busy: boolean;
  error: Error | undefined;
}

/** The state of something that the user starts, such as a submission. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  const run = (work: () => Promise<unknown>): void => {
    setState({ busy: true });
    work().then(
      () => setState({ busy: false }),
      (thrown: unknown) => setState({ busy: false, error: asError(thrown) }),
    );
  };
  return { run, busy: state.busy, error: state.error };
}

/** Follows `value`, at most once in `interval` milliseconds. */
export function useThrottled<T>(value: T, interval: number): T {
  const [shown, setShown] = useState(value);
  const changed = useRef(0);
  useEffect(() => {
    if (value === shown) return undefined;
    const timer = setTimeout(
      () => {
        changed.current = performance.now();
        setShown(value);
      },
      changed.current + interval - performance.now(),
    );
    return () => clearTimeout(timer);
  }, [value, shown, interval]);
  return shown;
}

/** Reloads `interval` milliseconds after each load, while the page is in sight. */
export function usePolling({ busy, reload }: Loaded<unknown>, interval: number | undefined): void {
  const latest = useRef(reload);
  latest.current = reload;
  useEffect(() => {
    if (busy || interval === undefined) return undefined;
    const timer = setInterval(() => document.hidden || latest.current(), interval);
    return () => clearInterval(timer);
  }, [busy, interval]);
}

/** An element's width in pixels; 0 until it is laid out. */
export function useWidth<E extends HTMLElement>(): [RefObject<E>, number] {
  const ref = useRef<E>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const element = ref.current;
    if (!element) return undefined;
    const measure = (): void => setWidth(element.clientWidth);
    // Redrawing inside the observer's own callback would make it report a loop.
    const observer = new ResizeObserver(() => requestAnimationFrame(measure));
    measure();
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return [ref, width];
}

export function useTitle(title: string | undefined): void {
  useEffect(() => {
    document.title = title ? `${title} · strandlab` : "strandlab";
  }, [title]);
}
