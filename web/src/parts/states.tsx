// What stands in for content that is loading, empty or lost.
import type { ComponentChildren, VNode } from "preact";
import { Problem } from "../api/client";
import { sentence } from "../base/format";
import type { Loaded } from "../base/hooks";
import { Icon } from "./Icon";

export function Loading(): VNode {
  return (
    <div class="loading" role="status">
      <span class="spinner" />
      Loading…
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

interface FailureProps {
  error: Error | undefined;
  retry?: () => void;
}

/** The cause, then the cure. */
export function Failure({ error, retry }: FailureProps): VNode | null {
  if (!error) return null;
  return (
    <div class="notice bad" role="alert">
      <Icon name="warning" />
      <div>
        <strong>{sentence(error.message)}</strong>
        {error instanceof Problem && error.cure && <p>{error.cure}</p>}
      </div>
      {retry && (
        <button class="push" onClick={retry}>
          Try again
        </button>
      )}
    </div>
  );
}

interface AwaitProps<T> {
  loaded: Loaded<T>;
  children: (value: T) => ComponentChildren;
}

export function Await<T>({ loaded, children }: AwaitProps<T>): VNode {
  if (loaded.error) return <Failure error={loaded.error} retry={loaded.reload} />;
  return loaded.value === undefined ? <Loading /> : <>{children(loaded.value)}</>;
}
