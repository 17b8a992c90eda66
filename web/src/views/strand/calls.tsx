// How calls are named and coloured. A name is the table's, but ends in "_het" where the phase does
// not say which homolog it is on: "h1" would there suggest knowledge that we lack.
import type { VNode } from "preact";
import { key, type Key } from "../../plots/Legend";
import { usePalette, type Hue } from "../../plots/palette";
import { evidenceLink } from "./links";

const KINDS: Record<string, { title: string; one: Hue; both?: Hue } | undefined> = {
  del: { title: "Deletion", one: "loss", both: "deepLoss" },
  dup: { title: "Duplication", one: "gain", both: "deepGain" },
  inv: { title: "Inversion", one: "inversion", both: "deepInversion" },
  idup: { title: "Inverted duplication", one: "invertedGain" },
  complex: { title: "Complex", one: "complex" },
};

const HOMOLOGS: Record<string, string | undefined> = {
  h1: "H1",
  h2: "H2",
  het: "heterozygous",
  hom: "homozygous",
};

export interface Named {
  sv_call_name: string;
  phased: number;
}

export function callName({ sv_call_name, phased }: Named): string {
  return phased ? sv_call_name : sv_call_name.replace(/_h[12]$/, "_het");
}

export function callTitle(name: string): string {
  const [kind, homolog] = name.split("_");
  return [KINDS[kind]?.title ?? name, HOMOLOGS[homolog]].filter(Boolean).join(", ");
}

export function callHue(name: string): Hue {
  const [kind, homolog] = name.split("_");
  return (homolog === "hom" ? KINDS[kind]?.both : undefined) ?? KINDS[kind]?.one ?? "complex";
}

/** The values of the events table's `origin`. */
const ORIGINS: Record<string, string | undefined> = {
  once: "Once, on the clone tree",
  private: "Private to one cell",
  recurrent: "More than once, or an artefact",
  unresolved: "Unresolved: a few cells of one clone",
};

export function describeOrigin(origin: string): string {
  return ORIGINS[origin] ?? origin;
}

/** A key for each colour among these calls. */
export function callKeys(calls: Named[]): Key[] {
  const hues = new Set(calls.map(({ sv_call_name }) => callHue(sv_call_name)));
  return Object.values(KINDS).flatMap((kind) => [
    ...(kind && hues.has(kind.one) ? [key(kind.title, kind.one)] : []),
    ...(kind?.both && hues.has(kind.both) ? [key(`${kind.title}, homozygous`, kind.both)] : []),
  ]);
}

/** Links to the evidence of a table's comma-separated variants. */
export function VariantLinks({ events }: { events: string | null }): VNode {
  return (
    <span class="links">
      {events?.split(",").map((event) => (
        <a key={event} href={evidenceLink(event)}>
          {event}
        </a>
      ))}
    </span>
  );
}

export function CallLabel({ call }: { call: Named }): VNode {
  const palette = usePalette();
  return (
    <span>
      <span class="swatch" style={{ background: palette[callHue(call.sv_call_name)] }} />
      {callTitle(callName(call))}
    </span>
  );
}
