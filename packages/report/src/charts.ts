import type { Result, Step, SweepResult } from "@chancebound/core";
import * as Plot from "@observablehq/plot";
import { draw, valueAxis } from "./draw.js";
import { formatNumber, formatPercent } from "./figures.js";
import type { Html } from "./html.js";
import type { Bin } from "./slack.js";
import { COLORS } from "./style.js";

const LABEL_WIDTH = 125;
const SIDES = ["plan", "bound"] as const;

interface Bracket {
  readonly at: number;
  readonly plan?: number;
  readonly bound?: number;
}

function objectiveAxis(brackets: readonly Bracket[], inset: number): Plot.PlotOptions {
  return valueAxis(
    "Objective",
    brackets.flatMap(({ plan, bound }) => [plan ?? [], bound ?? []].flat()),
    inset,
  );
}

function bracketMarks(brackets: readonly Bracket[], curve: Plot.CurveName): Plot.Markish[] {
  return [
    Plot.areaY(brackets, { x: "at", y1: "plan", y2: "bound", curve, fill: COLORS.gap, clip: "frame" }),
    ...SIDES.map((side) =>
      Plot.line(brackets, {
        x: "at",
        y: side,
        curve,
        stroke: COLORS[side],
        strokeWidth: 2,
        strokeDasharray: side === "bound" ? "6 3" : undefined,
        clip: "frame",
      }),
    ),
  ];
}

/** The steps that are worth a label: each method's last, unless that would crowd another. */
function labelledSteps(steps: readonly Step[], apart: number): Step[] {
  const chosen: Step[] = [];
  for (const step of steps.toReversed()) {
    const crowds = (other: Step) =>
      other.side === step.side && (other.method === step.method || other.seconds - step.seconds < apart);
    if (!chosen.some(crowds)) chosen.push(step);
  }
  return chosen;
}

export function bracketChart({ steps: all, seconds, sense }: Result): Html {
  const steps = all.filter(({ value }) => Number.isFinite(value));
  const brackets: Bracket[] = [];
  for (const { side, value, seconds: at } of steps) {
    brackets.push({ ...brackets.at(-1), at, [side === "bound" ? "bound" : "plan"]: value });
  }
  brackets.push({ ...brackets.at(-1), at: seconds });
  const color = ({ side }: Step) => (side === "bound" ? COLORS.bound : COLORS.plan);
  const isAbove = ({ side }: Step) => (side === "solution") === (sense === "minimize");
  const labels = (width: number) =>
    labelledSteps(steps, (seconds * LABEL_WIDTH) / width).map((step) =>
      Plot.text([step], {
        x: "seconds",
        y: "value",
        text: "method",
        fill: color,
        dy: isAbove(step) ? -12 : 13,
        textAnchor: step.seconds > (1 - LABEL_WIDTH / width) * seconds ? "end" : "start",
        stroke: "white",
      }),
    );
  return draw("The best plan and the bound over time", (width) => ({
    height: 290,
    x: { label: "Seconds", domain: [0, seconds], tickFormat: formatNumber },
    ...objectiveAxis(brackets, 22),
    marks: [
      ...bracketMarks(brackets, "step-after"),
      Plot.dot(steps, { x: "seconds", y: "value", fill: color, r: 3 }),
      ...labels(width),
    ],
  }));
}

export function slackChart(bins: readonly Bin[]): Html {
  return draw("A histogram of the room to spare", () => ({
    height: 190,
    x: { label: "Room to spare", tickFormat: formatNumber },
    y: { label: "Probability", grid: true, ticks: 4, tickFormat: (share: number) => formatPercent(share) },
    marks: [
      Plot.rectY(bins, {
        x1: "from",
        x2: "to",
        y: "probability",
        fill: ({ fails }: Bin) => (fails ? COLORS.fails : COLORS.holds),
        insetRight: 1,
      }),
      Plot.ruleY([0]),
      Plot.ruleX([0]),
    ],
  }));
}

export function sweepChart({ levels }: SweepResult): Html {
  const finite = (value?: number) => (Number.isFinite(value) ? value : undefined);
  const brackets = levels
    .map(({ risk, solution, bound, sampledBound }) => ({
      at: risk,
      plan: finite(solution?.objective),
      bound: finite((bound ?? sampledBound)?.value),
    }))
    .sort((a, b) => a.at - b.at);
  const risks = brackets.map(({ at }) => at);
  const [least, most] = [risks[0], risks[risks.length - 1]];
  return draw("The best plan and the bound at each level of reliability", (width) => ({
    height: 340,
    x: {
      label: "Reliability",
      labelArrow: "right",
      type: least > 0 && most > 15 * least ? "log" : "linear",
      domain: [most, least],
      inset: 20,
      ticks: risks.length <= width / 70 ? risks : width / 110,
      tickFormat: (risk: number) => formatPercent(1 - risk),
    },
    ...objectiveAxis(brackets, 10),
    marks: [
      ...bracketMarks(brackets, "linear"),
      ...SIDES.toReversed().map((side) => Plot.dot(brackets, { x: "at", y: side, fill: COLORS[side], r: 4 })),
    ],
  }));
}
