import { printable } from "@chancebound/core/internal";
import { distance } from "fastest-levenshtein";

const LONGEST_QUOTE = 60;

export function quote(value: unknown): string {
  if (Array.isArray(value) && value.length === 0) return "an empty list";
  if (typeof value === "object" && value !== null) return Symbol.iterator in value ? "a list" : "a map";
  if (typeof value !== "string") return value === null || value === undefined ? "nothing" : String(value);
  return `"${printable(value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value)}"`;
}

export function quoteSome(names: readonly string[], most = 8): string {
  const shown = names.slice(0, most).map(quote).join(", ");
  return names.length > most ? `${shown} and ${figure(names.length - most)} more` : shown;
}

export function figure(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${figure(count)} ${count === 1 ? noun : plural}`;
}

/** A sentence, led by a space, that offers the nearest name or else lists the choices. */
export function suggest(name: string, choices: Iterable<string>): string {
  const all = [...choices];
  const typed = name.slice(0, LONGEST_QUOTE).toLowerCase();
  let nearest: string | undefined;
  let least = Math.min(typed.length, Math.max(3, typed.length / 2.5 + 1));
  for (const choice of all) {
    const edits = distance(typed, choice.slice(0, LONGEST_QUOTE).toLowerCase());
    if (edits < least) [nearest, least] = [choice, edits];
  }
  if (nearest !== undefined) return ` Did you mean ${quote(nearest)}?`;
  return all.length > 0 ? ` The choices are ${quoteSome(all, 20)}.` : "";
}
