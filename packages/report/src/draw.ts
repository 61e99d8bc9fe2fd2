import { printable } from "@chancebound/core/internal";
import { formatTick } from "./figures.js";
import { Html } from "./html.js";
import * as Plot from "./libraries.js";

/** A chart is drawn twice, as one that shrank to fit a phone could not be read. The style sheet shows one. */
const WIDTHS = { wide: 880, narrow: 400 } as const;

/** `description` must hold no words of the user's: only a chart's text is escaped, and not its attributes. */
export function draw(description: string, optionsAt: (width: number) => Plot.PlotOptions): Html {
  const charts = Object.entries(WIDTHS).map(([size, width]) => {
    const { document } = Plot.parseHTML("<html></html>");
    const margins = { marginLeft: 72, marginRight: 30, marginTop: 30, marginBottom: 42 };
    const chart = Plot.plot({ document, width, ...margins, ariaLabel: description, ...optionsAt(width) });
    chart.setAttribute("role", "img");
    return `<div class="${size}">${chart.outerHTML}</div>`;
  });
  return new Html(charts.join(""));
}

export const CHARACTER_WIDTH = 7.5;
const LONGEST_TICK = 16;

export function tickText(label: string): string {
  const characters = [...printable(label)];
  return characters.length > LONGEST_TICK ? `${characters.slice(0, LONGEST_TICK - 1).join("")}…` : characters.join("");
}

export const longestTick = (labels: readonly string[]): number =>
  labels.slice(-50).reduce((length, label) => Math.max(length, tickText(label).length), 1);

/** How many of the labels have room side by side. */
export const fittingTicks = (labels: readonly string[], room: number): number =>
  Math.max(1, Math.floor(room / (CHARACTER_WIDTH * longestTick(labels) + 22)));

/** An axis of positions with as many of their labels as fit, evenly spaced. */
export function labelTicks(
  labels: readonly string[],
  width: number,
  fitting = fittingTicks(labels, width - 80),
): Plot.ScaleOptions {
  const least = Math.ceil(labels.length / fitting);
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = least <= 4 || fitting <= 4 ? least : unit * ([1, 2, 5].find((factor) => factor * unit >= least) ?? 10);
  const first = fitting <= 4 ? step >> 1 : step >= 5 && labels[0] === "1" ? step - 1 : 0;
  return {
    domain: [-0.5, labels.length - 0.5],
    ticks: [...labels.keys()].filter((k) => k % step === first),
    tickFormat: (k: number) => tickText(labels[k]),
  };
}

/** An axis with room for its figures, which spans enough for them to differ. */
export function valueAxis(label: string | null, values: readonly number[], inset: number): Plot.PlotOptions {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const padding = least === 0 && most === 0 ? 1 : Math.max(0, 1e-3 * Math.abs(most) - (most - least)) / 2;
  const digits = (value: number) => formatTick(label === null ? Number(value.toPrecision(3)) : value).length;
  return {
    marginLeft: 24 + 8.5 * Math.max(label === null ? 3 : 6, digits(least), digits(most)),
    y: {
      label,
      domain: [least - padding, most + padding],
      grid: true,
      nice: true,
      ticks: label === null ? 4 : 6,
      tickFormat: formatTick,
      inset,
    },
  };
}
