import type { VNode } from "preact";
import type { Analysis, Job, Result } from "../api/types";

/** A job that has succeeded. */
export interface Finished {
  job: Job;
  result: Result;
  /** Undefined if this server no longer offers it. */
  analysis: Analysis | undefined;
}

/** A tab of a result. */
export interface View {
  /** Its name in the address. */
  name: string;
  title: string;
  Component: (finished: Finished) => VNode;
  /** Whether a result has what the view needs. Results of earlier versions may not. */
  offered?: (result: Result) => boolean;
}

export function hasOutput(result: Result, file: string): boolean {
  return result.outputs.some((output) => output.file === file);
}

/** Tables gain columns from one version to the next. */
export function hasColumn(result: Result, table: string, column: string): boolean {
  const columns = result.outputs.find((output) => output.table === table)?.columns;
  return columns?.some(({ name }) => name === column) ?? false;
}

/** 0 also where there is no such table. */
export function countRows(result: Result, table: string): number {
  return result.outputs.find((output) => output.table === table)?.rows ?? 0;
}
