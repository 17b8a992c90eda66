import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatBases } from "../base/format";
import { exampleLocus, type Genome, type Span } from "../base/genome";
import { asError } from "../base/hooks";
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

/** Places that can be typed by name. */
export interface NamedPlaces {
  /** Such as "gene". */
  kinds: string[];
  /** Goes to the place, or gives false if none has that name. */
  show: (name: string) => Promise<boolean>;
}

interface LocusBarProps {
  locus: Locus;
  places?: NamedPlaces;
}

/** A box to type a locus in, and buttons that pan and zoom. */
export function LocusBar({ locus: { genome, span, show }, places }: LocusBarProps): VNode {
  const [draft, setDraft] = useState<{ text: string; refusal?: string }>();
  const example = exampleLocus(genome.at(span.from));
  const kinds = places && `${places.kinds.join(", ")} or locus`;
  const submit = (event: Event): void => {
    event.preventDefault();
    if (!draft) return;
    // A search that ends after more was typed leaves the newer text alone.
    const finish = (refusal?: string): void =>
      setDraft((now) => (now === draft ? (refusal ? { ...now, refusal } : undefined) : now));
    const typed = genome.parse(draft.text);
    if (typed) {
      show(typed);
      finish();
    } else if (places) {
      const name = draft.text.trim();
      places.show(name).then(
        (found) => finish(found ? undefined : `No ${kinds} here matches "${name}". Try ${example}`),
        (thrown: unknown) => finish(asError(thrown).message),
      );
    } else {
      finish(`No such locus here. Try ${example}`);
    }
  };
  return (
    <form class="locus" onSubmit={submit}>
      <input
        aria-label="Locus"
        aria-invalid={draft?.refusal ? true : undefined}
        placeholder={`Go to ${kinds ? `a ${kinds}` : example}`}
        spellcheck={false}
        value={draft?.text ?? genome.format(span)}
        onInput={(event) => setDraft({ text: event.currentTarget.value })}
        onFocus={(event) => event.currentTarget.select()}
        onBlur={() => setDraft(undefined)}
      />
      {draft?.refusal && (
        <p class="locus-error" role="alert">
          {draft.refusal}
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
