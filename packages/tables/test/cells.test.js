import fc from "fast-check";
import { expect, test } from "vitest";
import { CellStore } from "../src/cells/store.js";
import { Calendar, readDates, readDelimited } from "../src/internal.js";

const DAY = 86_400_000;
const OPTIONS = { seed: 9, numRuns: 300 };
const instants = fc.integer({ min: 0, max: 2_500_000_000 }).map((seconds) => 1000 * seconds);

test("rows come back as they were written, wherever the pieces of the text end", async () => {
  const cell = fc
    .array(fc.constantFrom("a", "é", "1", ",", ";", '"', "x y"), { maxLength: 4 })
    .map((parts) => parts.join(""));
  const rows = fc.array(fc.array(cell, { minLength: 2, maxLength: 4 }), { minLength: 1, maxLength: 8 });
  const style = fc.record({
    end: fc.constantFrom("\n", "\r\n", "\r"),
    pad: fc.constantFrom("", " "),
    size: fc.integer({ min: 1, max: 9 }),
  });
  const property = fc.asyncProperty(rows, style, async (written, { end, pad, size }) => {
    const quoted = (text) =>
      `${pad}${/[,"]/.test(text) ? `"${text.replaceAll('"', '""').replace(" ", end)}"` : text}${pad}`;
    const text = written.map((cells) => cells.map(quoted).join()).join(end);
    const read = [];
    await readDelimited(text.match(new RegExp(`[^]{1,${size}}`, "g")), "t", ",", (cells) => read.push(cells));
    expect(read).toEqual(written);
  });
  await fc.assert(property, OPTIONS);
});

test("a stored cell keeps its text, whether it is kept as a stamp, an hour or a number", () => {
  const spellings = [
    (date) => date.toISOString(),
    (date) => date.toISOString().slice(0, 16).replace("T", " "),
    (date) => date.toISOString().replace(".000Z", "+05:30"),
    (date) => date.toUTCString(),
    (date) => date.toLocaleString("en-US", { timeZone: "UTC" }),
    (date) => `00${date.getUTCMinutes()}.10`,
  ];
  const texts = fc.array(
    fc.tuple(instants, fc.constantFrom(...spellings)).map(([time, spell]) => spell(new Date(time))),
  );
  const property = fc.property(texts, (written) => {
    const store = new CellStore("t", [true]);
    for (const text of [...written, ...written]) store.addRow([text]);
    expect([...written, ...written].map((_, cell) => store.text(cell))).toEqual([...written, ...written]);
  });
  fc.assert(property, OPTIONS);
});

test("times that JavaScript writes are read as it reads them", () => {
  const property = fc.property(instants, (time) => {
    const date = new Date(time);
    const inZone = date.toLocaleString("sv", { timeZone: "Asia/Kolkata" });
    for (const text of [date.toISOString(), date.toUTCString(), `${inZone}+05:30`]) {
      expect(readDates([text]), text).toEqual([Float64Array.of(time)]);
    }
  });
  fc.assert(property, OPTIONS);
});

test("a week runs from Monday, and a month from its first day to the next month's", async () => {
  const calendar = await Calendar.load();
  const property = fc.property(instants, (time) => {
    const date = new Date(time);
    const monday = (Math.floor(time / DAY) - ((date.getUTCDay() + 6) % 7)) * DAY;
    const month = calendar.startOf(time, "month");
    expect([calendar.startOf(time, "week"), month, calendar.after(month, "month")]).toEqual([
      monday,
      Date.UTC(date.getUTCFullYear(), date.getUTCMonth()),
      Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1),
    ]);
  });
  fc.assert(property, OPTIONS);
});
