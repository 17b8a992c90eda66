import type { VNode } from "preact";
import { IconButton } from "../parts/Icon";
import { PAN_STEP, ZOOM_STEP } from "./frame";

interface ViewButtonsProps {
  /** By a share of the view's width, to the right. */
  pan?: (share: number) => void;
  /** Makes the view `factor` times as wide. */
  widen: (factor: number) => void;
  showAll: () => void;
  /** Completes "Show …". */
  all: string;
}

export function ViewButtons({ pan, widen, showAll, all }: ViewButtonsProps): VNode {
  return (
    <div class="joined">
      {pan && <IconButton name="left" label="Pan left" onClick={() => pan(-PAN_STEP)} />}
      {pan && <IconButton name="right" label="Pan right" onClick={() => pan(PAN_STEP)} />}
      <IconButton name="minus" label="Zoom out" onClick={() => widen(ZOOM_STEP)} />
      <IconButton name="plus" label="Zoom in" onClick={() => widen(1 / ZOOM_STEP)} />
      <IconButton name="whole" label={`Show ${all}`} onClick={showAll} />
    </div>
  );
}
