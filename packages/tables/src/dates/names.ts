/** Where two languages share the start of a name, the earlier one wins. */
const LANGUAGES = "en de fr es it pt nl sv da nb pl ru uk cs sk tr fi hu ro el id ca bg".split(" ");
const SHORTEST_NAME = 3;

const folded = (word: string) => word.toLowerCase().normalize("NFD").replace(/\P{L}/gu, "");

/** Looks up the position, from 1, of the month or weekday whose name starts with a word. It is 0 if there is none. */
function numbering(part: "month" | "weekday", dates: readonly number[]): (word: string) => number {
  const namesByLanguage = new Map<string, string[][]>();
  const known = new Map<string, number>();
  /** The names of each: long and short, alone and beside a day. */
  const namesIn = (language: string) => {
    const formats = (["long", "short"] as const).flatMap((length) =>
      ([undefined, "numeric"] as const).map(
        (day) => new Intl.DateTimeFormat(language, { [part]: length, day, timeZone: "UTC" }),
      ),
    );
    return dates.map((date) =>
      formats.map((format) => folded(format.formatToParts(date).find(({ type }) => type === part)?.value ?? "")),
    );
  };
  const lookUp = (start: string) => {
    for (const language of start.length < SHORTEST_NAME ? [] : LANGUAGES) {
      const names = namesByLanguage.get(language) ?? namesIn(language);
      namesByLanguage.set(language, names);
      const exact = names.findIndex((own) => own.includes(start));
      const [first, rival] = [...names.keys()].filter((k) => names[k].some((name) => name.startsWith(start)));
      if (exact >= 0 || (first !== undefined && rival === undefined)) return 1 + (exact >= 0 ? exact : first);
    }
    return 0;
  };
  return (word) => {
    if (!/^\p{L}+\.?$/u.test(word)) return 0;
    // Spreadsheets shorten März in their own way.
    const number = known.get(word) ?? lookUp(folded(word).replace(/^mrz$/, "mar"));
    if (number > 0) known.set(word, number);
    return number;
  };
}

export const monthNumber = numbering(
  "month",
  Array.from({ length: 12 }, (_, month) => Date.UTC(2000, month)),
);

/** Monday is 1. */
export const weekdayNumber = numbering(
  "weekday",
  Array.from({ length: 7 }, (_, day) => Date.UTC(2024, 0, 1 + day)),
);
