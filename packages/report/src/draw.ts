import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { formatNumber } from "./figures.js";
import { Html } from "./html.js";

/** A chart is drawn twice, as one that shrank to fit a phone could not be read. The style sheet shows one. */
const WIDTHS = { wide: 880, narrow: 400 } as const;

/** `description` must hold no words of the user's: only a chart's text is escaped, and not its attributes. */
export function draw(description: string, optionsAt: (width: number) => Plot.PlotOptions): Html {
  const charts = Object.entries(WIDTHS).map(([size, width]) => {
    const { document } = parseHTML("<html></html>");
    const margins = { marginLeft: 72, marginRight: 30, marginTop: 30, marginBottom: 42 };
    const chart = Plot.plot({ document, width, ...margins, ariaLabel: description, ...optionsAt(width) });
    chart.setAttribute("role", "img");
    return `<div class="${size}">${chart.outerHTML}</div>`;
  });
  return new Html(charts.join(""));
}

/** An axis with room for its figures, which spans enough for them to differ. */
export function valueAxis(label: string | null, values: readonly number[], inset: number): Plot.PlotOptions {
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const padding = least === 0 && most === 0 ? 1 : Math.max(0, 1e-3 * Math.abs(most) - (most - least)) / 2;
  const digits = (value: number) => formatNumber(label === null ? Number(value.toPrecision(3)) : value).length;
  return {
    marginLeft: 24 + 8.5 * Math.max(label === null ? 3 : 6, digits(least), digits(most)),
    y: {
      label,
      domain: [least - padding, most + padding],
      grid: true,
      nice: true,
      ticks: label === null ? 4 : 6,
      tickFormat: formatNumber,
      inset,
    },
  };
}
