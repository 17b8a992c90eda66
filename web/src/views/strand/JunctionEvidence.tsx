import type { VNode } from "preact";
import { api } from "../../api/client";
import { useLoad } from "../../base/hooks";
import { Icon } from "../../parts/Icon";
import { Await } from "../../parts/states";
import { JunctionFigure } from "./JunctionFigure";
import { JunctionScatter, type JunctionCell } from "./JunctionScatter";
import type { Sample, Translocation } from "./sample";

/** The figures of one junction. The results of earlier versions have only the heat map. */
export function JunctionEvidence(props: { sample: Sample; junction: Translocation }): VNode {
  const { junction, certain } = props.junction;
  const loaded = useLoad(junction, async (signal) =>
    junction
      ? api.rows<JunctionCell>(props.sample.job.id, "junction_strands", { junction }, signal)
      : [],
  );
  return (
    <>
      {certain === 0 && (
        <div class="notice warning" role="note">
          <Icon name="warning" />
          <p>
            The position of this junction is uncertain. The two pieces are on one molecule, but
            another piece may lie between them, or the partner shows no breakpoint.
          </p>
        </div>
      )}
      <Await loaded={loaded}>
        {(cells) => (
          <div class={cells.length > 0 ? "with-aside" : "stack"}>
            <JunctionFigure {...props} cells={cells} />
            {cells.length > 0 && <JunctionScatter {...props} cells={cells} />}
          </div>
        )}
      </Await>
    </>
  );
}
