// Each job beside its baseline, at its usual size and ten times that, on one thread and on two.
import { inputs, median, run, simulateFor } from "./harness.mjs";

/**
 * @typedef {object} Trial
 * @property {string} analysis
 * @property {string} [from] What tells it from the analysis's other trials.
 * @property {number[]} [scales] In place of 1 and 10.
 * @property {(scale: number) => string} size
 * @property {(scale: number) => object} sample The simulator's parameters.
 * @property {() => object} [inputs] In place of the sample's own.
 * @property {{name: string, measure: () => {cpu: number}}} baseline On one thread.
 * @property {() => string} accuracy Of the result, against the planted truth.
 */

const COLUMNS = [
  ["Job", "Size", "One thread, s", "Two, s", "Times as fast", "Peak MB"],
  ["Baseline", "CPU, times its", "Accuracy"],
].flat();
/** What takes less than this many seconds is measured three times, and the median kept. */
const BRIEF = 5;

const row = (fields) => console.log(`| ${fields.join(" | ")} |`);
const rounded = (value) => value.toFixed(value < 10 ? 2 : 1);

/** The measures take turns, so that a slow moment of the machine does not fall on one alone. */
function medians(...measures) {
  const taken = measures.map((measure) => [measure()]);
  for (let round = 1; round < 3; round++) {
    taken.forEach((list, i) => list[0].wall < BRIEF && list.push(measures[i]()));
  }
  const middle = (list, key) => median(list.map((usage) => usage[key]));
  return taken.map((list) => ({
    wall: middle(list, "wall"),
    cpu: middle(list, "cpu"),
    mb: middle(list, "mb"),
  }));
}

/**
 * Prints a Markdown table.
 * @param {Trial[]} trials
 * @returns {void}
 */
export function printSpeeds(trials) {
  row(COLUMNS);
  console.log(`|${"---|".repeat(COLUMNS.length)}`);
  for (const trial of trials) {
    for (const scale of trial.scales ?? [1, 10]) {
      simulateFor(trial.analysis, trial.sample(scale));
      const on = (threads) => () => run(trial.analysis, { ...(trial.inputs ?? inputs)(), threads });
      const [baseline, one, two] = medians(trial.baseline.measure, on(1), on(2));
      const job = `\`${trial.analysis}\`${trial.from ? ` from ${trial.from}` : ""}`;
      row([
        scale === 1 ? job : "",
        trial.size(scale),
        rounded(one.wall),
        rounded(two.wall),
        rounded(one.wall / two.wall),
        Math.max(one.mb, two.mb).toLocaleString("en"),
        scale === 1 ? trial.baseline.name : "",
        rounded(one.cpu / baseline.cpu),
        trial.accuracy(),
      ]);
    }
  }
}
