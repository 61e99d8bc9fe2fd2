import { quote } from "../wording.js";
import { Axis, atEntry, jointAxes, without } from "./axis.js";
import { graphOf } from "./conditions.js";
import { ALL_ENTRIES, type Entries, extend, filterEntries, join, project, rename, union } from "./entries.js";
import { EdgeFault, type Spot } from "./source.js";
import { createValue, type Support, type Value } from "./value.js";

/** What stands in brackets for one of a quantity's sets. */
export interface Index {
  readonly axis: Axis;
  /** The position to read, which a lag or a lead may take past an edge. */
  readonly label: Value;
  readonly shifted: boolean;
  readonly initial?: Value;
  /** For a random quantity or a map. */
  readonly takesNoInitial?: boolean;
  readonly spot: Spot;
}

function pastEdge(name: string, { axis, takesNoInitial, spot }: Index, position: number, where: string): Error {
  const set = quote(axis.set.name);
  const edge = position < 0 ? "before the first" : "after the last";
  const initial =
    position < 0 ? `Give it an "initial" value, make` : `An "initial" value only stands before the first, so make`;
  const advice = `${takesNoInitial ? "Make" : initial} ${set} "cyclic", or leave such rows out with "where".`;
  return new EdgeFault(spot.fault(`This reads ${quote(name)} ${edge} label of ${set}${where}. ${advice}`).message);
}

/** The entries at which an index is past an edge, and the look-up may differ from `rest` or fail. */
function edgeEntries({ axis, label, initial }: Index, inside: Entries, target: Support): Entries | undefined {
  const domain = extend(ALL_ENTRIES, label.over);
  const edge = domain && filterEntries(domain, () => label.number() < 0 || label.number() >= axis.size);
  const before = initial?.support();
  const harmless = !initial || (before?.entries.keys.length === 0 && before.rest === target.rest);
  if (!edge || !harmless || inside.keys.length === 0) return edge;
  return target.entries.over.includes(axis) ? join(edge, project(inside, without(inside.over, label.over))) : inside;
}

function lookUpSupport(target: Support, indexes: readonly Index[]): Support | undefined {
  const twins = new Map(indexes.map(({ axis }) => [axis, new Axis(axis.set)]));
  let inside = rename(target.entries, twins);
  for (const { axis, label } of indexes) {
    const twin = twins.get(axis);
    if (!twin || !inside.over.includes(twin)) continue;
    const graph = graphOf(label, twin);
    const joined = graph && join(inside, graph);
    if (!joined) return undefined;
    inside = project(joined, without(joined.over, [twin]));
  }
  const edges = indexes.filter(({ shifted }) => shifted).map((index) => edgeEntries(index, inside, target));
  const entries = edges.every((edge) => edge !== undefined) ? union([inside, ...edges]) : undefined;
  return entries && { entries, rest: target.rest };
}

/** The target, with each index's set replaced by the sets that its label runs over. */
export function lookUp(name: string, target: Value, indexes: readonly Index[]): Value {
  const over = jointAxes(target.over.map((own) => indexes.find(({ axis }) => axis === own)?.label.over ?? [own]));
  const swap = (positions: number[]) => {
    for (let k = 0; k < positions.length; k++) {
      const { axis } = indexes[k];
      const { position } = axis;
      axis.position = positions[k];
      positions[k] = position;
    }
  };
  /** The target, or what stands before it. */
  const sourceAt = (positions: readonly number[]): Value => {
    let source = target;
    for (let k = 0; k < positions.length; k++) {
      const { axis, initial } = indexes[k];
      if (positions[k] >= 0 && positions[k] < axis.size) continue;
      const before = positions[k] < 0 && (source === target || source.over.length === 0) ? initial : undefined;
      if (!before) throw pastEdge(name, indexes[k], positions[k], over.length > 0 ? `,${atEntry(over)}` : "");
      source = before;
    }
    return source;
  };
  const positionOf = ({ label }: Index) => label.number();
  const reading =
    <Argument, Result>(read: (source: Value, argument: Argument) => Result) =>
    (argument: Argument): Result => {
      const positions = indexes.map(positionOf);
      const source = sourceAt(positions);
      swap(positions);
      try {
        return read(source, argument);
      } finally {
        swap(positions);
      }
    };
  return createValue([target, ...indexes.flatMap(({ initial }) => initial ?? [])], {
    over,
    labelOf: target.labelOf,
    number: reading<void, number>((source) => source.number()),
    write: reading((source, terms) => source.write(terms)),
    support() {
      const support = target.support();
      return support && lookUpSupport(support, indexes);
    },
    work: target.work,
  });
}
