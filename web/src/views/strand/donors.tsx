// The donors of a pooled plate are analysed apart, so the views show one donor at a time.
import type { VNode } from "preact";
import { useEffect, useMemo } from "preact/hooks";
import { plural } from "../../base/format";
import { descendants } from "../../base/newick";
import { adjust, go, linkHere, useRoute } from "../../base/router";
import { Stepper } from "../../parts/controls";
import { orderClones, type Sample } from "./sample";

type SampleView = (props: { sample: Sample }) => VNode;

/** What the address may say about the donor that was shown before. */
const FORGOTTEN = Object.fromEntries(
  ["event", "cell", "clone", "junction", "complex", "stretch", "around", "page", "first"].map(
    (key) => [key, undefined],
  ),
);

function ofDonor(plate: Sample, donor: string): Sample {
  const own = <Item extends { donor?: string | null }>(items: Item[]): Item[] =>
    items.filter((item) => item.donor === donor);
  const ordered = own(plate.ordered);
  const lineage = own(plate.lineage);
  const tree = plate.tree && descendants(plate.tree).find(({ name }) => name === lineage[0].clone);
  return {
    ...plate,
    ordered,
    lineage,
    tree,
    clones: orderClones(ordered, tree),
    usualPloidy: plate.donors.find((one) => one.donor === donor)?.ploidy ?? plate.usualPloidy,
    variants: own(plate.variants),
    breakpoints: own(plate.breakpoints),
    ploidy: own(plate.ploidy),
    translocations: own(plate.translocations),
    derivatives: own(plate.derivatives),
    complex: own(plate.complex),
  };
}

/** A link to a variant or a cell opens its donor. */
function useDonor({ donors, variants, cells }: Sample): string {
  const { query } = useRoute();
  const view = query.get("view");
  const subject =
    view === "evidence"
      ? variants.find(({ event }) => event === query.get("event"))
      : view === "cell"
        ? cells.get(query.get("cell") ?? "")
        : undefined;
  const wanted = subject?.donor ?? query.get("donor");
  const { donor } = donors.find((one) => one.donor === wanted) ?? donors[0];
  useEffect(() => {
    if (subject && query.get("donor") !== donor) adjust({ donor });
  }, [subject, query, donor]);
  return donor;
}

function DonorView({ plate, View }: { plate: Sample; View: SampleView }): VNode {
  const donor = useDonor(plate);
  const sample = useMemo(() => ofDonor(plate, donor), [plate, donor]);
  return (
    <>
      <Stepper
        label="Donor"
        options={plate.donors.map((one) => [
          one.donor,
          `${one.donor} · ${plural(one.cells, "cell")}`,
        ])}
        value={donor}
        onChange={(chosen) => go(linkHere({ ...FORGOTTEN, donor: chosen }))}
      />
      <View key={donor} sample={sample} />
    </>
  );
}

export function byDonor(View: SampleView): SampleView {
  return function ByDonor({ sample }) {
    return sample.donors.length > 0 ? (
      <DonorView plate={sample} View={View} />
    ) : (
      <View sample={sample} />
    );
  };
}
