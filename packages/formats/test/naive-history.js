import { csv, dice, sum } from "./table-helpers.js";

// The keys of a history, done the slow and plain way: on texts and lists, sharing no code with the product.

const HOUR = 3_600_000;
const ITEMS = ["bolt", "nut"];
/** A leap day, the days on which Europe's clocks go forward and back, and the turn of a year. */
const STARTS = ["2024-02-27", "2024-03-29", "2023-10-27", "2023-12-29"];
const BERLIN = new Intl.DateTimeFormat("sv", { timeZone: "Europe/Berlin", dateStyle: "short", timeStyle: "short" });

const moved = (text, hours) =>
  new Date(Date.parse(`${text.replace(" ", "T")}Z`) + hours * HOUR).toISOString().slice(0, 16).replace("T", " ");
const nextDay = (date, days = 1) => moved(`${date} 00:00`, 24 * days).slice(0, 10);

function monday(date) {
  return new Date(date).getUTCDay() === 1 ? date : monday(nextDay(date, -1));
}

const PERIOD_OF = {
  hour: (time) => `${time.slice(0, 13)}:00`,
  day: (time) => time.slice(0, 10),
  week: (time) => monday(time.slice(0, 10)),
  month: (time) => time.slice(0, 7),
};

const COMBINE = {
  sum,
  mean: (parts) => sum(parts) / parts.length,
  min: (parts) => Math.min(...parts),
  max: (parts) => Math.max(...parts),
  count: (parts) => parts.length,
  last: (parts) => parts.at(-1),
};

const STEP = { changes: (a, b) => b - a, returns: (a, b) => b / a - 1, "log-returns": (a, b) => Math.log(b / a) };

/** Receipts from the oldest on, with a model's keys for them, and the table in one of several shapes. */
export function randomHistory(seed) {
  const roll = dice(seed);
  const pick = (...choices) => choices[roll(0, choices.length - 1)];
  const every = pick("hour", "day", "day", "week", "month", undefined);
  const hours = { hour: 90, day: 24 * 25, week: 24 * 70, month: 24 * 200 }[every] ?? 110;
  const start =
    Date.parse(pick(...STARTS)) - (every && every !== "hour" ? roll(0, 20) * 24 * HOUR : 0) + roll(0, 23) * HOUR;
  const gaps = pick(0, 0, 1, 4);
  const lines = [];
  for (let k = 0; k < (every ? 500 : hours); k++) {
    const instant = start + (every ? Math.floor((60 * hours * k) / 500) * 60_000 : k * HOUR);
    if (gaps > 0 && Math.floor(k / (every ? 25 : 1)) % (every ? 9 : 40) === gaps + 2) continue;
    for (const item of ITEMS) {
      for (const store of ["North", "South"]) {
        const qty = gaps > 1 && roll(0, 400) === 0 ? "" : roll(3, 6);
        if (!every || k === 0 || roll(0, 2) > 0)
          lines.push({ instant, time: BERLIN.format(instant), store, item, qty });
      }
    }
  }

  const keys = {
    over: ["item"],
    column: "qty",
    select: { store: "North" },
    missing: pick("skip", "skip", "zero", "error"),
  };
  if (every) Object.assign(keys, { every, aggregate: pick(...Object.keys(COMBINE)) });
  const dateAt = (share) => lines[Math.floor(share * lines.length)].time.slice(0, 10);
  keys.period = pick(
    undefined,
    { first: roll(3, 60) },
    { last: roll(3, 60) },
    { from: dateAt(0.2), to: dateAt(0.9) },
    { to: dateAt(0.7) },
  );
  if (roll(0, 1)) {
    const mayBeZero = keys.missing === "zero" || keys.aggregate === "count" || keys.aggregate === "sum";
    Object.assign(keys, { transform: mayBeZero ? "changes" : pick(...Object.keys(STEP)), span: pick(undefined, 2, 3) });
  }
  const sets = { item: ITEMS };
  if (roll(0, 1)) {
    const stride = pick(undefined, 2, { hour: "day", day: "week" }[every ?? "hour"]);
    sets.lag = { day: 24, week: 7 }[stride] ?? roll(1, 3);
    Object.assign(keys, { over: pick(["item", "lag"], ["lag", "item"]), window: "lag", stride });
  } else if (keys.transform) keys.stride = pick(undefined, 3);

  const offsetOf = ({ instant, time }) => `+0${(Date.parse(`${time.replace(" ", "T")}Z`) - instant) / HOUR}:00`;
  // Without offsets, the hour that comes twice has no order among receipts.
  const hasOffsets = !every || keys.aggregate === "last" || roll(0, 1) === 0;
  const german = (time) => time.replace(/(\d+)-(\d+)-(\d+)/, "$3.$2.$1");
  const spell = hasOffsets
    ? (line) => `${line.time}:00${offsetOf(line)}`
    : pick(
        (line) => line.time,
        (line) => german(line.time),
      );
  for (const line of lines) line.name = spell(line);
  const written = roll(0, 1) || !(every || keys.transform || keys.window) ? lines : lines.toReversed();
  const records = written.map(({ name, store, item, qty }) => ({ time: name, store, item, qty }));
  const table = pick(records, csv([Object.keys(records[0]), ...records.map(Object.values)]));
  return { lines, keys, sets, table };
}

/** A row for each period from the first line to the last, with the first and last date of each. */
function periods(lines, { every, aggregate }) {
  const of = PERIOD_OF[every];
  const [first, last] = [
    lines[0].time,
    lines
      .map(({ time }) => time)
      .sort()
      .at(-1),
  ];
  const found = new Map();
  const step = every === "hour" ? 1 : 24;
  const margin = every === "week" || every === "month" ? 24 * 31 : 0;
  for (let time = moved(PERIOD_OF.hour(first), -margin); time <= moved(last, margin + step); time = moved(time, step)) {
    found.set(of(time), {
      name: of(time),
      from: time.slice(0, 10),
      ...found.get(of(time)),
      to: time.slice(0, 10),
      lines: [],
    });
  }
  for (const line of lines) found.get(of(line.time)).lines.push(line);
  const isSpanned = ({ from, to }) =>
    !["sum", "count"].includes(aggregate) || (from >= first.slice(0, 10) && to <= last.slice(0, 10));
  return [...found.values()].filter((row) => row.name >= of(first) && row.name <= of(last) && isSpanned(row));
}

function rowsOf(lines, keys) {
  const byName = () =>
    [...new Set(lines.map(({ name }) => name))].map((name) => ({
      name,
      from: name.slice(0, 10),
      to: name.slice(0, 10),
      lines: lines.filter((line) => line.name === name),
    }));
  const combined = (own) => {
    const parts = own.map(({ qty }) => (qty === "" ? (keys.missing === "zero" ? 0 : NaN) : qty));
    return parts.length > 0 ? COMBINE[keys.aggregate ?? "last"](parts) : keys.missing === "zero" ? 0 : NaN;
  };
  return (keys.every ? periods(lines, keys) : byName()).map((row) => ({
    ...row,
    values: ITEMS.map((item) =>
      combined(row.lines.filter((line) => line.item === item && line.store === keys.select.store)),
    ),
  }));
}

/** The scenarios with their names, or undefined if the model is to be refused. */
export function naiveScenarios(lines, keys, sets) {
  const { period = {}, transform, span = 1, window, stride = 1 } = keys;
  const all = rowsOf(lines, keys);
  let rows = all.filter(({ from, to }) => from >= (period.from ?? "") && to <= (period.to ?? "9"));
  if (period.first || period.last) rows = period.first ? all.slice(0, period.first) : all.slice(-period.last);
  const back = transform ? span : 0;
  const size = window ? sets.lag : 1;

  let starts = [...rows.keys()].filter((k) => k >= back && k + size <= rows.length && (k - back) % stride === 0);
  let hasMisfit = false;
  if (typeof stride === "string") {
    const of = (row) => PERIOD_OF[stride](row.from);
    const countIn = (some, row) => some.filter((other) => of(other) === of(row)).length;
    const firsts = [...rows.keys()].filter(
      (k) => (k === 0 || of(rows[k]) !== of(rows[k - 1])) && countIn(rows, rows[k]) === countIn(all, rows[k]),
    );
    hasMisfit = firsts.some((k) => countIn(rows, rows[k]) !== size);
    starts = firsts.filter((k) => k >= back && countIn(rows, rows[k]) === size);
  }
  const whole = starts.filter((k) => rows.slice(k - back, k + size).every(({ values }) => !values.some(Number.isNaN)));
  if (whole.length === 0 || (keys.missing !== "skip" && (hasMisfit || whole.length < starts.length))) return undefined;
  return whole.map((k) => {
    const at = (lag, item) => {
      const now = rows[k + lag].values[item];
      return transform ? STEP[transform](rows[k + lag - span].values[item], now) : now;
    };
    const lags = Array.from({ length: size }, (_, lag) => lag);
    const items = [...ITEMS.keys()];
    const values =
      keys.over[0] === "lag"
        ? lags.flatMap((lag) => items.map((item) => at(lag, item)))
        : items.flatMap((item) => lags.map((lag) => at(lag, item)));
    return { name: rows[k].name, values };
  });
}
