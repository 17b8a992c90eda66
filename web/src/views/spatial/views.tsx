import type { VNode } from "preact";
import { useLoad } from "../../base/hooks";
import { Await } from "../../parts/states";
import { useLocus } from "../../plots/LocusBar";
import type { Finished, View } from "../view";
import { GenomeFigure } from "./GenomeFigure";
import { GroupTables } from "./GroupTables";
import { SectionFigure } from "./SectionFigure";
import { loadTissue, type Tissue } from "./tissue";

function Figures({ name, tissue }: { name: string; tissue: Tissue }): VNode {
  const locus = useLocus(tissue.tracks.genome);
  const hasPlaces = tissue.spots.some(({ x }) => x !== null);
  return (
    <>
      <div class={hasPlaces ? "with-aside" : undefined}>
        <GenomeFigure {...{ name, tissue, locus }} />
        {hasPlaces && <SectionFigure {...{ name, tissue, locus }} />}
      </div>
      <GroupTables {...{ tissue, locus }} />
    </>
  );
}

function ClonesView(finished: Finished): VNode {
  const { job } = finished;
  const loaded = useLoad(job.id, (signal) => loadTissue(finished, signal));
  return <Await loaded={loaded}>{(tissue) => <Figures name={job.name} tissue={tissue} />}</Await>;
}

export const SPATIAL_CNA_VIEWS: View[] = [
  { name: "clones", title: "Clones", Component: ClonesView },
];
