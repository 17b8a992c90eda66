import { STRAND_COUNT_VIEWS, STRAND_NORMALIZE_VIEWS, STRAND_SV_VIEWS } from "./strand/views";
import type { View } from "./view";

/** Each analysis's own tabs, which come before those that every result has. */
export const VIEWS: Record<string, View[] | undefined> = {
  "strand-count": STRAND_COUNT_VIEWS,
  "strand-normalize": STRAND_NORMALIZE_VIEWS,
  "strand-sv": STRAND_SV_VIEWS,
};
