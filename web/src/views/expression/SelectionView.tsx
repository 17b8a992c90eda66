import type { VNode } from "preact";
import { api } from "../../api/client";
import { useLoad } from "../../base/hooks";
import { Await } from "../../parts/states";
import { Figure } from "../../plots/Figure";
import type { Paint } from "../../plots/Legend";
import { seriesColor, usePalette } from "../../plots/palette";
import { Scatter } from "../../plots/Scatter";
import type { Finished } from "../view";

interface Trial {
  curve: string;
  value: number;
  score: number;
  chosen: number;
}

interface Choice {
  title: string;
  /** Each curve's name in the table, and its label. */
  curves: Record<string, string>;
  score: string;
  caption: string;
}

const LOSS = "Held-out loss saved over one factor, %";
const CHOICES: Choice[] = [
  {
    title: "Components",
    curves: { components: "Variable genes" },
    score: "Variance over the bound for noise",
    caption:
      "Components above 1 stand above shuffled values. There are three factors more than those.",
  },
  {
    title: "Resolution",
    curves: { resolution: "Leiden" },
    score: "Agreement with subsamples, ARI",
    caption: "The lowest resolution is taken that is nearly as stable as the best.",
  },
  // Only older results have the curves of factors and of clusters.
  {
    title: "Factors",
    curves: { dimensions: "Without a network" },
    score: LOSS,
    caption: "More factors are taken only if they add a hundredth to the gain.",
  },
  {
    title: "Lambda",
    curves: {
      lambda: "Without a network",
      lambda_network: "With the network",
      lambda_shuffled: "With its genes shuffled",
    },
    score: LOSS,
    caption: "A network's edges help only as far as its curve lies above the others.",
  },
  {
    title: "Clusters",
    curves: { clusters: "k-means" },
    score: "Mean silhouette",
    caption: "The silhouette favours few, plain clusters; set their number to look closer.",
  },
];

function Curves({
  width,
  choice,
  trials,
}: {
  width: number;
  choice: Choice;
  trials: Trial[];
}): VNode {
  const palette = usePalette();
  const groups = Object.entries(choice.curves).map(([curve, label], index) => {
    const paint: Paint = (palette) => seriesColor(palette, index);
    return {
      label,
      paint,
      items: trials.filter((trial) => trial.curve === curve).sort((a, b) => a.value - b.value),
    };
  });
  const log = choice.title === "Lambda" && trials.every(({ value }) => value > 0);
  const format = (score: number): string => String(Number(score.toPrecision(4)));
  const shown = ({ score }: Trial): number => (choice.score === LOSS ? 100 * (1 - score) : score);
  return (
    <Scatter<Trial>
      width={width}
      height={300}
      x={{ title: choice.title, value: ({ value }) => value, log }}
      y={{ title: choice.score, value: shown, format }}
      groups={groups}
      selected={trials.find(({ chosen }) => chosen)}
      describe={(trial) => ({
        title: `${choice.title}: ${trial.value}`,
        lines: [format(shown(trial))],
      })}
      guides={(x, y) => (
        <g fill="none">
          {groups.map(({ label, paint, items }) => (
            <polyline
              key={label}
              points={items.map((trial) => `${x(trial.value)},${y(shown(trial))}`).join(" ")}
              stroke={paint(palette)}
            />
          ))}
        </g>
      )}
    />
  );
}

export function SelectionView({ job }: Finished): VNode {
  const loaded = useLoad(job.id, (signal) => api.rows<Trial>(job.id, "selection", {}, signal));
  const figure = (choice: Choice, trials: Trial[]): VNode | false =>
    trials.length > 0 && (
      <Figure
        key={choice.title}
        title={choice.title}
        name={`${job.name} ${choice.title.toLowerCase()}`}
        caption={`${choice.caption} The ring marks the choice.`}
      >
        {(width) => <Curves width={width} choice={choice} trials={trials} />}
      </Figure>
    );
  return (
    <Await loaded={loaded}>
      {(all) => (
        <div class="pair">
          {CHOICES.map((choice) =>
            figure(
              choice,
              all.filter(({ curve }) => curve in choice.curves),
            ),
          )}
        </div>
      )}
    </Await>
  );
}
