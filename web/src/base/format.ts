// Numbers are written the English way everywhere, so that a figure reads alike in every lab.
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const ROUNDED = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const NATURAL = new Intl.Collator("en", { numeric: true });
const MOMENT = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium", timeStyle: "short" });

export function formatNumber(value: number): string {
  if (Number.isNaN(value)) return "NA";
  if (Number.isInteger(value) || Math.abs(value) >= 100) return WHOLE.format(value);
  return Math.abs(value) < 1e-3 ? value.toExponential(1) : ROUNDED.format(value);
}

const GROUPED = /^-?[1-9]\d{0,2}([, ]\d{3})+(\.\d+)?$/;
const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/**
 * A number as people type it, with commas between thousands or a decimal comma. NaN if it is none,
 * or could be either of two: "1,500" unless it must be whole, and "1.000" if it must.
 */
export function parseNumber(typed: string, whole: boolean): number {
  const text = typed.trim();
  if ((whole ? /^-?[1-9]\d{0,2}\.\d{3}$/ : /^-?[1-9]\d{0,2},\d{3}$/).test(text)) return NaN;
  const plain = GROUPED.test(text) ? text.replace(/[, ]/g, "") : text.replace(",", ".");
  return DECIMAL.test(plain) ? Number(plain) : NaN;
}

/** Any value of a table, summary or parameter. */
export function formatValue(value: string | number | boolean | null | undefined): string {
  if (value === null || value === undefined) return "–";
  if (typeof value === "boolean") return value ? "yes" : "no";
  return typeof value === "number" ? formatNumber(value) : value;
}

/** A share that is not quite none or all is never rounded to them. */
export function formatPercent(share: number): string {
  const percent = share * 100;
  if (percent > 99 && percent < 100) return `${Math.floor(percent * 10) / 10}%`;
  return `${Number(percent.toPrecision(percent < 100 ? 2 : 4))}%`;
}

function inUnits(value: number, units: string[]): string {
  const rounded = Number(value.toPrecision(3));
  const step = Math.min(Math.floor(Math.log10(Math.max(rounded, 1)) / 3), units.length - 1);
  return `${ROUNDED.format(rounded / 1000 ** step)} ${units[step]}`;
}

export function formatBases(bases: number): string {
  return inUnits(bases, ["bp", "kb", "Mb", "Gb"]);
}

export function formatBytes(bytes: number): string {
  return inUnits(bytes, ["B", "kB", "MB", "GB", "TB"]);
}

export function formatSeconds(seconds: number): string {
  if (seconds < 60) return `${Number(seconds.toPrecision(2))} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function formatCoreHours(coreSeconds: number): string {
  const hours = coreSeconds / 3600;
  return hours > 0 && hours < 0.01 ? "< 0.01" : formatNumber(hours);
}

export function formatMoment(iso: string): string {
  return MOMENT.format(new Date(iso));
}

export function plural(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** A message may begin with the name of a file or a parameter, whose letter case must stay. */
const PLAIN_OPENING = /^(an?|another|cannot|no|the|there|this|you) /;

export function sentence(text: string): string {
  const begun = text.replace(PLAIN_OPENING, (word) => word[0].toUpperCase() + word.slice(1));
  return /[.!?]$/.test(begun) ? begun : `${begun}.`;
}

/** "cell2" comes before "cell10". */
export function compareNames(a: string, b: string): number {
  return NATURAL.compare(a, b);
}

export function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}
