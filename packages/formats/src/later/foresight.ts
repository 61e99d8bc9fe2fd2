import {
  blockSize,
  type ChanceRow,
  componentLocator,
  type LaterStage,
  NONE,
  scenarioCount,
  visitTerms,
} from "@chancebound/core/internal";
import type { Names } from "../compile/names.js";
import { isTime } from "../expression/order.js";
import { quote, quoteSome } from "../wording.js";
import { componentsOf, type LaterVariable } from "./declared.js";

// A later variable may depend only on what its `after` names.

/** Whether scenarios that agree in the known components always agree in this one too. */
function revealedBy(known: ReadonlySet<number>, names: Names): (component: number) => boolean {
  const locate = componentLocator(names);
  const places = Array.from(known, locate);
  const twins = names.sources.map((source) => {
    if (source.kind !== "table") return undefined;
    const columns = places.filter((place) => place.source === source).map(({ index }) => index);
    const firsts = new Map<string, number>();
    return Int32Array.from({ length: scenarioCount(source) }, (_, s) => {
      if (source.weights?.[s] === 0) return s;
      const key = columns.map((column) => source.values[s * source.width + column]).join();
      if (!firsts.has(key)) firsts.set(key, s);
      return firsts.get(key) ?? s;
    });
  });
  return (component) => {
    const { source, index } = locate(component);
    if (source.kind !== "table") return source.laws[index].support.min === source.laws[index].support.max;
    const at = (s: number) => source.values[s * source.width + index];
    return twins[names.sources.indexOf(source)]?.every((twin, s) => at(twin) === at(s)) ?? false;
  };
}

/** `seen` has the random components on which each variable depends. */
export function requireNoForesight(
  declared: readonly LaterVariable[],
  seen: readonly ReadonlySet<number>[],
  names: Names,
): void {
  declared.forEach(({ name, after, place }, v) => {
    const known = new Set(after.flatMap((quantity) => [...componentsOf(quantity, names)]));
    const further = [...names.derived.inputsOf(seen[v])].filter((component) => !known.has(component));
    if (further.length === 0) return;
    const unnamed = [...names.names.keys()].filter((quantity) => {
      const own = names.names.get(quantity)?.isDrawn && componentsOf(quantity, names);
      return own && further.some((component) => own.has(component));
    });
    const cause = `${quote(name)} would be chosen knowing ${quoteSome(unnamed)} too`;
    const list = `after: [${[...after, ...unnamed].join(", ")}]`;
    // Where another variable names the quantity, the model means it to come at a later stage.
    const isStaged = declared.some((other) => other.after.some((quantity) => unnamed.includes(quantity)));
    if (!isStaged && further.every(revealedBy(known, names))) {
      place.at("after").warn(`${cause}, as ${quoteSome(after)} tells the scenarios apart. Say so with ${list}.`);
      return;
    }
    const remedy = `If that is known by then, write ${list}. Otherwise leave out "after", to choose it beforehand.`;
    throw place.at("after").fault(`${cause}: there are two stages, not more. ${remedy}`);
  });
}

/** Says so where a free later variable runs over the times of what it waits for, as it then knows their future. */
export function noteHindsight(declared: readonly LaterVariable[], names: Names): void {
  const setsOf = (name: string) =>
    names.names
      .get(name.normalize())
      ?.value()
      .over.map(({ set }) => set) ?? [];
  for (const { name, after, place } of declared) {
    const times = setsOf(name).filter((set) => set.size > 1 && isTime(set));
    const sharesTime = (quantity: string) =>
      times.find((set) => setsOf(quantity).some(({ original }) => original === set.original));
    const quantity = after.find(sharesTime);
    if (quantity === undefined) continue;
    const seen = `${quote(name)} is chosen knowing ${quote(quantity)} at every ${quote(sharesTime(quantity)?.name)}, the later ones too`;
    place.at("after").warn(`${seen}. For a decision that sees only the past, use "follows".`);
  }
}

/** For each block of later variables, the components in its costs and in all the rows that it is tied to. */
export function componentsSeen(
  { variables, cost, constraints, chance }: LaterStage,
  firstCount: number,
): Set<number>[] {
  const blockOf = variables.blocks.flatMap((block, b) => new Array<number>(blockSize(block)).fill(b));
  const seen = variables.blocks.map(() => new Set<number>());
  const tie = (rows: readonly ChanceRow[]) => {
    const tied = new Set<Set<number>>();
    for (const row of rows) {
      visitTerms(row, (_, variable) => {
        if (variable >= firstCount) tied.add(seen[blockOf[variable - firstCount]]);
      });
    }
    const [shared, ...others] = tied;
    if (!shared) return;
    for (const components of [...others, ...rows.map((row) => row.components)]) {
      for (const component of components) shared.add(component);
    }
    for (const [b, own] of seen.entries()) if (tied.has(own)) seen[b] = shared;
  };
  visitTerms(cost, (_, variable, component) => {
    if (variable >= firstCount && component !== NONE) seen[blockOf[variable - firstCount]].add(component);
  });
  for (const row of constraints) tie([row]);
  // An entry's rows are given up together.
  for (const { rows } of chance) tie(rows);
  return seen;
}
