import type { VNode } from "preact";
import { Store, useStore } from "../base/store";

export interface Tip {
  title: string;
  lines: (string | false | undefined)[];
}

/** From the pointer, in pixels. */
const GAP = 14;

const shown = new Store<{ tip: Tip; x: number; y: number } | undefined>(undefined);

export function showTip(event: MouseEvent, tip: Tip | undefined): void {
  shown.value = tip && { tip, x: event.clientX, y: event.clientY };
}

export function hideTip(): void {
  shown.value = undefined;
}

addEventListener("hashchange", hideTip);
addEventListener("scroll", hideTip);

/** The page's one tooltip, on the side of the pointer that has more room. */
export function Tooltip(): VNode | null {
  const state = useStore(shown);
  if (!state) return null;
  const { tip, x, y } = state;
  const { clientWidth: width, clientHeight: height } = document.documentElement;
  const place = {
    ...(x < width * 0.7 ? { left: `${x + GAP}px` } : { right: `${width - x + GAP}px` }),
    ...(y < height * 0.7 ? { top: `${y + GAP}px` } : { bottom: `${height - y + GAP}px` }),
  };
  return (
    <div class="tooltip" role="tooltip" style={place}>
      <strong>{tip.title}</strong>
      {tip.lines.map((line, index) => line && <div key={index}>{line}</div>)}
    </div>
  );
}
