import {
  type Fold,
  printable,
  type Result,
  type Step,
  type SweepResult,
  type VariedResult,
} from "@chancebound/core/internal";
import { CHARACTER_WIDTH, draw, labelTicks, tickText, valueAxis } from "./draw.js";
import { formatNumber, formatPercent, formatTick, valueText } from "./figures.js";
import type { Html } from "./html.js";
import * as Plot from "./libraries.js";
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
  return draw("A histogram of the room to spare", (width) => ({
    height: 170,
    x: { label: "Room to spare", ticks: width / 110, tickFormat: formatTick },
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

const finite = (value?: number | null) => (typeof value === "number" && Number.isFinite(value) ? value : undefined);

const bracketAt = (at: number, { solution, bound, sampledBound }: Result): Bracket => ({
  at,
  plan: finite(solution?.objective),
  bound: finite((bound ?? sampledBound)?.value),
});

const bracketDots = (brackets: readonly Bracket[]) =>
  SIDES.toReversed().map((side) => Plot.dot(brackets, { x: "at", y: side, fill: COLORS[side], r: 4 }));

/** Numbers stand at their places, and other values side by side. */
export function variedChart({ levels, name }: VariedResult): Html {
  const areNumbers = levels.every(({ value }) => typeof value === "number");
  const brackets = levels
    .map((level, k) => bracketAt(areNumbers ? Number(level.value) : k, level))
    .sort((a, b) => a.at - b.at);
  const texts = levels.map(({ value }) => valueText(value));
  return draw("The best plan and the bound at each value", (width) => ({
    height: 340,
    x: {
      ...(areNumbers ? { ticks: width / 110, tickFormat: formatTick } : labelTicks(texts, width)),
      label: printable(name),
      inset: 20,
    },
    ...objectiveAxis(brackets, 10),
    marks: [...(areNumbers ? bracketMarks(brackets, "linear") : []), ...bracketDots(brackets)],
  }));
}

/** A bar for each plan, against the level. */
export function plansChart(
  plans: readonly { name: string; probability: number; isMet: boolean }[],
  required: number,
): Html {
  const names = plans.map(({ name }) => tickText(name));
  return draw("How often each plan meets the requirement", (width) => ({
    height: 50 + 30 * plans.length,
    marginTop: 8,
    marginLeft: 16 + CHARACTER_WIDTH * Math.max(...names.map(({ length }) => length)),
    marginRight: 60,
    x: { label: null, domain: [0, 1], ticks: width / 110, tickFormat: (share: number) => formatPercent(share) },
    y: { label: null, type: "band", tickSize: 0, tickFormat: (k: number) => names[k] },
    marks: [
      Plot.barX(plans, {
        y: (_, k) => k,
        x: "probability",
        fill: ({ isMet }) => (isMet ? COLORS.holds : COLORS.missed),
      }),
      Plot.ruleX([required], { stroke: COLORS.fails, strokeWidth: 2 }),
      Plot.text(plans, {
        y: (_, k) => k,
        x: () => 1,
        dx: 8,
        textAnchor: "start",
        text: ({ probability }) => formatPercent(probability),
      }),
    ],
  }));
}

/** How often a requirement held in each fold, and in all of them so far. */
export function foldsChart(starts: readonly string[], shares: readonly number[], required: number): Html {
  let sum = 0;
  const points = shares.map((share, at) => {
    sum += share;
    return { at, share, soFar: sum / (at + 1) };
  });
  return draw("How often the requirement held in each fold", (width) => ({
    height: 220,
    marginTop: 12,
    marginRight: 45,
    x: { ...labelTicks(starts, width), label: null },
    y: { label: null, grid: true, ticks: 4, inset: 6, tickFormat: (share: number) => formatPercent(share) },
    marks: [
      Plot.ruleY([required], { stroke: COLORS.fails, strokeWidth: 2 }),
      Plot.dot(points, {
        x: "at",
        y: "share",
        r: shares.length > 100 ? 1.5 : 3.5,
        fill: ({ share }) => (share < required ? COLORS.missed : COLORS.holds),
      }),
      Plot.line(points, { x: "at", y: "soFar", stroke: COLORS.plan, strokeWidth: 2 }),
    ],
  }));
}

/** The objective of each fold, as fitted and on its test rows. */
export function objectivesChart(folds: readonly Fold[]): Html {
  const brackets = folds.map(({ objective, testObjective }, at) => ({
    at,
    plan: finite(objective),
    bound: finite(testObjective),
  }));
  const dots = folds.length <= 40 ? bracketDots(brackets) : [];
  return draw("The objective in each fold", (width) => ({
    height: 240,
    marginRight: 45,
    x: {
      ...labelTicks(
        folds.map(({ from }) => from),
        width,
      ),
      label: null,
    },
    ...objectiveAxis(brackets, 10),
    marks: [...bracketMarks(brackets, "linear").slice(1), ...dots],
  }));
}

export function sweepChart({ levels }: SweepResult): Html {
  const brackets = levels.map((level) => bracketAt(level.risk, level)).sort((a, b) => a.at - b.at);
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
    marks: [...bracketMarks(brackets, "linear"), ...bracketDots(brackets)],
  }));
}
