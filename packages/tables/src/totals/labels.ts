import { evenlySpread } from "../cells/columns.js";
import { isCompactDate, looksLikeDate } from "../dates/spellings.js";
import { foldLabel } from "../labels.js";
import { Mark } from "./sums.js";

// What a label says for its row or column being a total, or another summary of the others.

const SAMPLED_LABELS = 200;
const LONGEST_FORM = 60;
const TOTAL = /^((grand|sub)?-?totals?|totale|sum|summe|somme|gesamt|合計|合计):?$/;
/** Words only add to the evidence. A total in any other language is known by its arithmetic. */
const TOTAL_WORD =
  /(?<!\p{L})((grand|sub)?-?tota(a?l[es]?|ux)|summ?[ae]?|somm[ae]|soma|(ins)?gesamt\p{L}*|\p{L}*(summe|ergebnis)|razem|celkem|toplam|yhteensä|итого?|всего)(?!\p{L})|[合小总總総][計计]|[합총소]계/iu;
/** These may be ordinary labels too. */
const WHOLE_WORD = /^(all( \p{L}+)?|overall|combined|system|annual|ann|year(ly)?|ytd|fy|jahr|alle)$/iu;
/** A summary is often shown with fewer digits than its parts. */
const ROUNDING = 0.006;

/** The values that a summary of these parts may have. */
type Statistic = (parts: readonly number[]) => number[];

const sum = (parts: readonly number[]) => parts.reduce((a, b) => a + b, 0);
export const mean: Statistic = (parts) => [sum(parts) / parts.length];
const STATISTICS: readonly (readonly [RegExp, Statistic])[] = [
  [
    /^(\p{L}+(ly|al))?(average|avg\.?|mean)$|^(mittel(wert)?|durchschnitt|moyenne|media|promedio|gemiddelde?|ø)$/u,
    mean,
  ],
  [/^min(imum)?$/, (parts) => [parts.reduce((a, b) => Math.min(a, b))]],
  [/^max(imum)?$/, (parts) => [parts.reduce((a, b) => Math.max(a, b))]],
  [/^count$/, (parts) => [parts.length]],
  [
    /^median$/,
    (parts) => mean(parts.toSorted((a, b) => a - b).slice((parts.length - 1) >> 1, (parts.length >> 1) + 1)),
  ],
  [
    /^(sd|std?\.?(dev)?\.?|standarddeviation)$/,
    (parts) => {
      const [centre] = mean(parts);
      const squares = sum(parts.map((part) => (part - centre) ** 2));
      return [parts.length, parts.length - 1].map((count) => Math.sqrt(squares / count));
    },
  ],
];

export function meansTotal(text: string): boolean {
  return text.length < 20 && TOTAL.test(foldLabel(text));
}

export function mentionsTotal(text: string): boolean {
  return text.length < 100 && /[a-z\u0080-\uffff]{2}/i.test(text) && TOTAL_WORD.test(text);
}

/** The statistic that a label such as "Average" or "Max" names. */
export function statisticNamed(text: string): Statistic | undefined {
  const word = foldLabel(text).replace(/:$/, "");
  return STATISTICS.find(([pattern]) => pattern.test(word))?.[1];
}

/** Whether a value is that statistic of the parts, up to its last digit. */
export function isStatisticOf(statistic: Statistic, value: number, all: readonly number[]): boolean {
  const parts = all.filter(Number.isFinite);
  const digit = 10 ** -(String(value).split(".")[1]?.length ?? 0);
  const tolerance = statistic === mean ? 0.51 * digit : Math.min(0.51 * digit, ROUNDING * Math.abs(value));
  return parts.length > 0 && statistic(parts).some((own) => Math.abs(own - value) <= tolerance + 1e-9 * Math.abs(own));
}

export const isDate = (text: string): boolean => looksLikeDate(text) || isCompactDate(text);

/** Whether a line with a label such as "All" or "Annual" is about as large as its parts together. */
export function isLikeTotal(label: string, value: number, all: readonly number[]): boolean {
  const parts = all.filter(Number.isFinite);
  return WHOLE_WORD.test(label) && parts.length > 3 && value > sum(parts) / 2 && parts.every((part) => part < value);
}

export interface LabelJudge {
  readonly areDates: boolean;
  mark(label: string): number;
}

/** Judges a label by the form that most of the labels share, if they share one. */
export function labelJudge(count: number, label: (line: number) => string): LabelJudge {
  const sample = evenlySpread(count, SAMPLED_LABELS).map((line) => label(line).slice(0, LONGEST_FORM));
  const isMost = (some: readonly string[]) => some.length >= 2 && some.length > sample.length / 2;
  const areDates = isMost(sample.filter(isDate));
  const formOf = (text: string) => (areDates ? text.replace(/\p{L}+\.?/gu, "a") : text).replace(/\d+/g, "9");
  const forms = sample.map(formOf);
  const usual = [...new Set(forms)].find((form) => form.includes("9") && isMost(forms.filter((one) => one === form)));
  const parts = (usual ?? "").replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const pattern = new RegExp(
    `^${(areDates ? parts.replaceAll("a", "\\p{L}+\\.?") : parts).replaceAll("9", "\\d+")}$`,
    "u",
  );
  const isFilled = isMost(sample.filter((text) => text !== ""));
  // Where all are named like "Total north" and "Total south", the word sets none apart.
  const allMentionTotal = sample.length > 1 && sample.every(mentionsTotal);
  const mark = (text: string) => {
    if (text === "") return isFilled ? Mark.empty : Mark.plain;
    if (!allMentionTotal && mentionsTotal(text)) return Mark.totalWord;
    const isUsual = usual !== undefined && !(areDates && usual === "9") && pattern.test(text);
    if (isUsual || (areDates && isDate(text))) return Mark.regular;
    if (areDates || usual === "9") return Mark.foreign;
    return usual === undefined ? Mark.plain : Mark.unlikeOthers;
  };
  return { areDates, mark };
}
