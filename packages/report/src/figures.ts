/** Six significant digits, but every digit of a whole part. */
export function formatNumber(value: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "∞" : "-∞";
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-5)) return Number(value.toPrecision(6)).toExponential();
  const rounded = size >= 1e5 ? Math.round(value) : Number(value.toPrecision(6));
  return size < 1e4 ? String(rounded) : String(rounded).replace(/(?<!\.\d*)\B(?=(\d{3})+(\.|$))/g, ",");
}

const COMPACT = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 6 });

/** For an axis, where -200M has room and -200,000,000 has not. */
export const formatTick = (value: number): string =>
  Math.abs(value) >= 1e5 && Math.abs(value) < 1e15 ? COMPACT.format(value) : formatNumber(value);

export const withUnit = (text: string, unit: string | undefined): string => (unit ? `${text} ${unit}` : text);

/**
 * A share as a percentage, with three significant digits of its distance from 0% or 100%, so that 99.999% never
 * shows as 100%. Rounding down keeps "at least" true, and rounding up "at most".
 */
export function formatPercent(share: number, rounding: "nearest" | "down" | "up" = "nearest"): string {
  const distance = 100 * Math.min(Math.abs(share), share <= 1 ? 1 - share : 1);
  const decimals = distance === 0 ? 0 : Math.min(10, Math.max(1, 2 - Math.floor(Math.log10(distance))));
  const scaled = Number((100 * share * 10 ** decimals).toPrecision(13));
  const round = { nearest: Math.round, down: Math.floor, up: Math.ceil }[rounding];
  return `${(round(scaled) / 10 ** decimals)
    .toFixed(decimals)
    .replace(/(\.\d*?)0+$/, "$1")
    .replace(/\.$/, "")}%`;
}

export function countOf(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function listSome(names: readonly string[], most: number): string {
  const shown = names.slice(0, most).join(names.some((name) => name.includes(",")) ? "; " : ", ");
  return names.length > most ? `${shown} and ${formatNumber(names.length - most)} more` : shown;
}

/** A value that was set, as a user would write it. */
export const valueText = (value: unknown): string =>
  typeof value === "number" ? formatNumber(value) : typeof value === "string" ? value : JSON.stringify(value);
