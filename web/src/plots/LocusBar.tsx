import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatBases } from "../base/format";
import { exampleLocus, type Genome, type Span } from "../base/genome";
import { adjust, useRoute } from "../base/router";
import { panned, zoomed } from "./frame";
import { ViewButtons } from "./ViewButtons";

export interface Locus {
  genome: Genome;
  span: Span;
  show: (span: Span) => void;
}

/** How a span is written in an address. */
export function locusQuery(genome: Genome, span: Span): string {
  return genome.format(span).replace(/(?<=\d),(?=\d{3})/g, "") || "all";
}

/** The span that the address names under `key`, or else `home`. */
export function useLocus(genome: Genome, home: Span = genome.whole, key: string = "locus"): Locus {
  const text = useRoute().query.get(key);
  return {
    genome,
    span: (text ? genome.parse(text) : undefined) ?? home,
    show: (span) => adjust({ [key]: locusQuery(genome, span) }),
  };
}

/** A box to type a locus in, and buttons that pan and zoom. */
export function LocusBar({ locus: { genome, span, show } }: { locus: Locus }): VNode {
  const [draft, setDraft] = useState<{ text: string; refused?: boolean }>();
  const example = exampleLocus(genome.at(span.from));
  const submit = (event: Event): void => {
    event.preventDefault();
    const typed = draft && genome.parse(draft.text);
    if (typed) show(typed);
    setDraft(draft && !typed ? { ...draft, refused: true } : undefined);
  };
  return (
    <form class="locus" onSubmit={submit}>
      <input
        aria-label="Locus"
        aria-invalid={draft?.refused}
        placeholder={`Go to ${example}`}
        spellcheck={false}
        value={draft?.text ?? genome.format(span)}
        onInput={(event) => setDraft({ text: event.currentTarget.value })}
        onFocus={(event) => event.currentTarget.select()}
        onBlur={() => setDraft(undefined)}
      />
      {draft?.refused && (
        <p class="locus-error" role="alert">
          No such locus here. Try {example}
        </p>
      )}
      <ViewButtons
        pan={(share) => show(panned(genome, span, share))}
        widen={(factor) => show(zoomed(genome, span, factor))}
        showAll={() => show(genome.whole)}
        all="the whole genome"
      />
      <span class="muted locus-width">{formatBases(span.to - span.from)}</span>
    </form>
  );
}
