/** Where two languages share the start of a name, the earlier one wins. */
const LANGUAGES = "en de fr es it pt nl sv da nb pl ru uk cs sk tr fi hu ro el id ca bg".split(" ");
const SHORTEST_NAME = 3;

const namesByLanguage = new Map<string, string[][]>();
const monthsByWord = new Map<string, number>();

const folded = (word: string) => word.toLowerCase().normalize("NFD").replace(/\P{L}/gu, "");

/** Each month's names: long and short, alone and after a day. */
function namesIn(language: string): string[][] {
  const known = namesByLanguage.get(language);
  if (known) return known;
  const formats = (["long", "short"] as const).flatMap((month) =>
    ([undefined, "numeric"] as const).map((day) => new Intl.DateTimeFormat(language, { month, day, timeZone: "UTC" })),
  );
  const names = Array.from({ length: 12 }, (_, month) =>
    formats.map((format) =>
      folded(format.formatToParts(Date.UTC(2000, month)).find(({ type }) => type === "month")?.value ?? ""),
    ),
  );
  namesByLanguage.set(language, names);
  return names;
}

function lookUp(start: string): number {
  for (const language of start.length < SHORTEST_NAME ? [] : LANGUAGES) {
    const names = namesIn(language);
    const exact = names.findIndex((own) => own.includes(start));
    const [month, rival] = [...names.keys()].filter((k) => names[k].some((name) => name.startsWith(start)));
    if (exact >= 0 || (month !== undefined && rival === undefined)) return 1 + (exact >= 0 ? exact : month);
  }
  return 0;
}

/** The month, from 1, whose name starts with this word in one of the common languages, or 0. */
export function monthNumber(word: string): number {
  if (!/^\p{L}+\.?$/u.test(word)) return 0;
  // Spreadsheets shorten März in their own way.
  const month = monthsByWord.get(word) ?? lookUp(folded(word).replace(/^mrz$/, "mar"));
  if (month > 0) monthsByWord.set(word, month);
  return month;
}
