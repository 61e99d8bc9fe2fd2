// Random models, each with a naive evaluator that shares nothing with the compiler: every expression is a plain
// function of the labels and of one point, and every sum is a loop over all combinations.

const combos = (names, sizes) =>
  names.reduce(
    (all, name) => all.flatMap((at) => Array.from({ length: sizes[name] }, (_, k) => ({ ...at, [name]: k }))),
    [{}],
  );
const joint = (...lists) => [...new Set(lists.flat())];
const less = (over, ...names) => over.filter((name) => !names.includes(name));

/** The data make a constant row a multiple of a small fraction, which no row with a variable is at a random point. */
export const holdsInAnyCase = (value) => value > -1e-11 && Math.abs(value - Math.round(value * 4096) / 4096) < 1e-11;

export function randomModel(random, periods) {
  const int = (count) => Math.floor(random() * count);
  const pick = (...options) => options[int(options.length)];
  const sizes = { t: periods, s: periods, node: 3, peer: 3, arc: 4, day: 3 };
  const label = (set, k) => (set === "t" || set === "s" ? String(k + 1) : `${set === "peer" ? "node" : set}${k}`);
  const labels = (set) => Array.from({ length: sizes[set] }, (_, k) => label(set, k));
  const all = (over) => combos(over, sizes);
  const nameOf = (name, over, at) => (over.length ? `${name}[${over.map((set) => label(set, at[set]))}]` : name);
  const model = {
    sets: {
      t: periods,
      s: { like: "t" },
      node: labels("node"),
      peer: { like: "node" },
      arc: labels("arc"),
      day: { labels: labels("day"), cyclic: true },
    },
    variables: {},
    data: {},
    random: {},
    define: {},
  };
  const named = [];
  const maps = [];
  /** Counts the entries without a value that were met, even where they did not matter. */
  const seen = { undefined: 0 };
  const undefinedEntry = () => {
    seen.undefined++;
    return NaN;
  };

  for (const [name, from, into] of [
    ["tail", "arc", "node"],
    ["head", "arc", "node"],
    ["parent", "node", "node"],
  ]) {
    const positions = labels(from).map(() => int(sizes[into]));
    model.data[name] = { over: from, in: into, values: positions.map((k) => label(into, k)) };
    maps.push({ name, from, into, at: (at) => positions[at[from]] });
  }

  function addData(name, over, fallback, initial) {
    const numbers = new Map();
    const values = {};
    for (const at of all(over)) {
      if (fallback !== undefined && random() < 0.6) continue;
      const number = int(7) - 2;
      numbers.set(nameOf("", over, at), number);
      const path = over.map((set) => label(set, at[set]));
      path.slice(0, -1).reduce((map, key) => (map[key] ??= {}), values)[path.at(-1)] = number;
    }
    model.data[name] = { over, values, default: fallback, initial };
    const item = { name, over, initial, at: (at) => numbers.get(nameOf("", over, at)) ?? fallback };
    named.push(item);
    return item;
  }
  addData("price", ["t"], undefined, 4);
  addData("size", ["node"]);
  addData("need", ["day", "arc"], 2);
  const link = addData("link", ["node", "peer"], 0, 0);
  const open = addData("open", ["arc", "t"], 0, pick(0, 3));

  const variables = [];
  function addVariable(name, over, { initial, where, exists = () => true } = {}) {
    model.variables[name] = { over, initial, where };
    for (const at of all(over)) if (exists(at)) variables.push(nameOf(name, over, at));
    named.push({ name, over, initial, x: true, at: (at, { x }) => (exists(at) ? x.get(nameOf(name, over, at)) : 0) });
  }
  addVariable("z", []);
  addVariable("y", ["t"]);
  addVariable("stock", ["node", "t"], { initial: 5 });
  addVariable("shift", ["day"]);
  addVariable("ship", ["node", "peer"], { where: "link > 0", initial: 0, exists: (at) => link.at(at) > 0 });
  addVariable("flow", ["t", "arc"], { where: "open != 0", initial: pick(0, 2), exists: (at) => open.at(at) !== 0 });

  const means = [];
  for (const [name, set] of [
    ["demand", "t"],
    ["gain", "node"],
  ]) {
    const first = means.length;
    const mean = labels(set).map(() => 1 + int(5));
    means.push(...mean);
    model.random[name] = { over: set, distribution: "normal", mean, sd: 1 };
    named.push({ name, over: [set], xi: true, at: (at, { xi }) => xi[first + at[set]] });
  }

  const made = (text, over, parts, at) => ({
    text,
    over,
    x: parts.some((part) => part.x),
    xi: parts.some((part) => part.xi),
    at,
  });
  /** Keeps nested running totals from taking exponential time. */
  function cached(over, compute) {
    const known = new Map();
    return (at, point) => {
      if (!known.has(point)) known.set(point, new Map());
      const key = nameOf("", over, at);
      if (!known.get(point).has(key)) known.get(point).set(key, compute(at, point));
      return known.get(point).get(key);
    };
  }

  function index(set) {
    const steps = pick(-2, -1, -1, 1);
    const moved = (name) => `${name} ${steps < 0 ? "-" : "+"} ${Math.abs(steps)}`;
    const k = int(sizes[set]);
    const options = [
      { text: "*", over: [set], at: (at) => at[set] },
      { text: label(set, k), over: [], at: () => k },
      pick({ text: "first", over: [], at: () => 0 }, { text: "last", over: [], at: () => sizes[set] - 1 }),
    ];
    const renamed = (other) => ({ text: other, over: [other], at: (at) => at[other] });
    const lag = { text: moved(set), over: [set], at: (at) => at[set] + steps };
    if (set === "t") options.push({ text: "t - 1", over: ["t"], at: (at) => at.t - 1 }, lag);
    if (set === "t" && periods < 10) options.push(renamed("s"));
    if (set === "day") options.push({ ...lag, at: (at) => (at.day + steps + 3) % 3 });
    if (set === "node" || set === "peer") {
      options.push(
        renamed("node"),
        renamed("peer"),
        ...maps.map((map) => ({ text: map.name, over: [map.from], at: map.at })),
      );
    }
    return pick(...options);
  }

  function reference(item) {
    if (item.over.length === 0 || random() < 0.5) return made(item.name, item.over, [item], item.at);
    const indexes = item.over.map(index);
    const text = `${item.name}[${indexes.map((one) => one.text).join(", ")}]`;
    return made(text, joint(...indexes.map((one) => one.over)), [item], (at, point) => {
      const moved = Object.fromEntries(item.over.map((set, d) => [set, indexes[d].at(at)]));
      if (item.over.some((set) => moved[set] >= sizes[set])) return undefinedEntry();
      return item.over.some((set) => moved[set] < 0) ? (item.initial ?? undefinedEntry()) : item.at(moved, point);
    });
  }

  function condition(depth) {
    const kind = int(depth > 0 ? 6 : 4);
    const map = pick(...maps);
    if (kind === 0) return made(`(${map.name} = peer)`, [map.from, "peer"], [], (at) => Number(map.at(at) === at.peer));
    if (kind === 1) return made(`(${map.name} != "node1")`, [map.from], [], (at) => Number(map.at(at) !== 1));
    if (kind === 2) return made("(ord(t) > 1)", ["t"], [], (at) => Number(at.t > 0));
    if (kind === 3) {
      const [left, limit] = [expression(depth - 1, {}), int(3)];
      const [sign, test] = pick([">", (a) => a > limit], ["<=", (a) => a <= limit], ["=", (a) => a === limit]);
      return made(`(${left.text} ${sign} ${limit})`, left.over, [], (at, point) => {
        const number = left.at(at, point);
        return Number.isNaN(number) ? NaN : Number(test(number));
      });
    }
    const [a, b] = [condition(depth - 1), condition(depth - 1)];
    return made(`(${a.text} ${kind === 4 ? "and" : "or not"} ${b.text})`, joint(a.over, b.over), [], (at, point) => {
      const [p, q] = [a.at(at, point), b.at(at, point)];
      if (kind === 4) return p === 0 || q === 0 ? 0 : p * q;
      return p === 1 || q === 0 ? 1 : p + (1 - q);
    });
  }

  function total(body) {
    const usable = maps.filter((map) => body.over.includes(map.from));
    const sumOver = (sets, at, point, counts = () => true) =>
      all(sets).reduce((sum, inner) => (counts(inner) ? sum + body.at({ ...at, ...inner }, point) : sum), 0);
    const set = pick(...body.over);
    const kind = int(4);
    if (kind === 0 && usable.length > 0) {
      const map = pick(...usable);
      const over = joint(...body.over.map((name) => (name === map.from ? map.into : name)));
      const at = (labelsAt, point) =>
        sumOver([map.from], labelsAt, point, (inner) => map.at(inner) === labelsAt[map.into]);
      return made(`sum(${body.text}, by ${map.name})`, over, [body], cached(over, at));
    }
    if (kind === 1 || (periods > 10 && set === "t")) {
      const at = (labelsAt, point) => sumOver([set], labelsAt, point, (inner) => inner[set] <= labelsAt[set]);
      return made(`cumsum(${body.text}, ${set})`, body.over, [body], cached(body.over, at));
    }
    const over = less(body.over, set);
    return made(
      `sum(${body.text}, ${set})`,
      over,
      [body],
      cached(over, (at, point) => sumOver([set], at, point)),
    );
  }

  const averaged = new Map();
  function expression(depth, allowed) {
    const kind = depth <= 0 ? 0 : int(9);
    const part = (rules = allowed) => expression(depth - 1, rules);
    if (kind <= 1) {
      const fitting = named.filter(({ x, xi }) => (allowed.x || !x) && (allowed.xi || !xi));
      const live = fitting.filter(({ x, xi }) => x || xi);
      return reference(pick(...(live.length > 0 && random() < 0.8 ? live : fitting)));
    }
    if (kind <= 3) {
      const [a, b, sign] = [part(), part(), pick(1, -1)];
      const text = `(${a.text} ${sign > 0 ? "+" : "-"} ${b.text})`;
      return made(text, joint(a.over, b.over), [a, b], (at, point) => a.at(at, point) + sign * b.at(at, point));
    }
    if (kind <= 5) {
      const a =
        kind === 4 ? condition(depth - 1) : part({ x: allowed.x && random() < 0.5, xi: allowed.xi && random() < 0.5 });
      const b = part({ x: allowed.x && !a.x, xi: allowed.xi && !a.xi });
      return made(`${a.text} * ${b.text}`, joint(a.over, b.over), [a, b], (at, point) => {
        const [p, q] = [a.at(at, point), b.at(at, point)];
        return p === 0 || q === 0 ? 0 : p * q;
      });
    }
    if (kind === 6 && allowed.x) {
      const body = part({ x: true, xi: true });
      if (!body.xi && body.over.length > 0) return body;
      const mean = (at, point) => {
        if (!averaged.has(point)) averaged.set(point, { ...point, xi: means });
        return body.at(at, averaged.get(point));
      };
      // A mean may be a fraction, so it counts as no plain data, and stays out of conditions.
      return { ...made(`(mean(${body.text}) / 4)`, body.over, [], (at, point) => mean(at, point) / 4), x: true };
    }
    if (kind === 6) {
      const [a, b] = [part({}), part({})];
      const [text, compute] = pick(
        [`max(${a.text}, ${b.text})`, Math.max],
        [`mod(${a.text} + 0 + ${b.text}, -3)`, (p, q) => p + q + 3 * Math.floor((p + q) / -3)],
        [`(-(${a.text})^2 + abs(${b.text}))`, (p, q) => Math.abs(q) - p * p],
      );
      return made(text, joint(a.over, b.over), [], (at, point) => compute(a.at(at, point), b.at(at, point)));
    }
    const body = part();
    return body.over.length > 0 ? total(body) : body;
  }

  const definitions = [];
  function define(name, over, entry, parts, at) {
    model.define[name] = entry;
    const item = { ...made(name, over, parts, cached(over, at)), name, initial: entry.initial };
    definitions.push(item);
    named.push(item);
    return item;
  }
  const plain = expression(2, { x: true, xi: random() < 0.5 });
  define("plain", plain.over, { over: plain.over, value: plain.text }, [plain], plain.at);
  const step = expression(1, { x: random() < 0.8, xi: random() < 0.5 });
  const over = joint(step.over, ["t"]);
  const level = define(
    "level",
    over,
    { over, initial: 7, value: `${step.text} - level[t - 1]` },
    [step],
    (at, point) => {
      return step.at(at, point) - (at.t === 0 ? 7 : level.at({ ...at, t: at.t - 1 }, point));
    },
  );

  function rows(name, allowed) {
    const [left, filter] = [expression(3, allowed), condition(0)];
    const selects = random() < 0.6 && filter.over.every((set) => left.over.includes(set));
    const entry = { require: `${left.text} >= -1`, where: selects ? filter.text : undefined };
    const valuesAt = (point) =>
      all(left.over).flatMap((at) => {
        const kept = selects ? filter.at(at, point) : 1;
        if (kept === 0) return [];
        const value = left.at(at, point) + 1;
        // A row that holds in any case needs no answer from its condition.
        return [[nameOf(name, left.over, at), holdsInAnyCase(value) ? value : kept * value]];
      });
    return { entry, valuesAt };
  }
  const [always, likely] = [rows("always", { x: true }), rows("likely", { x: true, xi: true })];
  const cost = expression(3, { x: true });
  Object.assign(model, {
    minimize: `sum(${cost.text})`,
    constraints: { always: always.entry },
    chance: { likely: { ...likely.entry, risk: 0.1 } },
  });

  const point = { x: new Map(variables.map((name) => [name, 1 + random()])), xi: means.map(() => 1 + random()) };
  const average = { ...point, xi: means };
  const expected = {
    objective: all(cost.over).reduce((sum, at) => sum + cost.at(at, point), 0),
    constraints: always.valuesAt(point),
    chance: likely.valuesAt(point),
    defined: definitions.flatMap((item) =>
      all(item.over).map((at) => [nameOf(item.name, item.over, at), item.at(at, average)]),
    ),
  };
  return { model, variables, point, expected, sound: seen.undefined === 0 };
}
