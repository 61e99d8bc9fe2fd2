import { InvalidArgumentError } from "commander";

const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?(%?)$/i;

function parser(
  wanted: string,
  accepts: (value: number) => boolean,
  { percent = false } = {},
): (text: string) => number {
  return (text) => {
    const [, digits, exponent = 0, suffix] = NUMBER.exec(text.trim()) ?? [];
    const value = Number(`${digits}e${Number(exponent) - (suffix ? 2 : 0)}`);
    if (Number.isFinite(value) && accepts(value) && (percent || !suffix)) return value;
    throw new InvalidArgumentError(`Expected ${wanted}.`);
  };
}

export const seconds = parser("a number of seconds", (value) => value >= 0);
export const positive = parser("a number above 0", (value) => value > 0);
export const whole = parser("a whole number", Number.isSafeInteger);
export const count = parser("a whole number of 1 or more", (value) => Number.isSafeInteger(value) && value >= 1);
export const share = parser("a share from 0 up to 1, such as 0.01 or 1%", (value) => value >= 0 && value < 1, {
  percent: true,
});
export const innerShare = parser("a share between 0 and 1, such as 0.9 or 90%", (value) => value > 0 && value < 1, {
  percent: true,
});

export function shares(text: string, earlier: readonly number[] = []): number[] {
  return [...earlier, ...text.split(",").map(share)];
}

/** Adds NAME=VALUE to the earlier ones. The last value for a name holds. */
export function assignments(text: string, earlier: Readonly<Record<string, string>> = {}): Record<string, string> {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name?.trim() || !value.trim())
    throw new InvalidArgumentError("Expected NAME=VALUE, such as budget=500 or demand=may.csv.");
  return { ...earlier, [name.trim()]: value.trim() };
}

/** NAME=V1,V2,… as a list of values by name. A comma inside brackets belongs to its value. */
export function variation(text: string): Record<string, unknown[]> {
  const [, name = "", list = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  const values = [""];
  let depth = 0;
  for (const character of list) {
    depth += Number("[{(".includes(character)) - Number("]})".includes(character));
    if (character === "," && depth === 0) values.push("");
    else values[values.length - 1] += character;
  }
  if (!name.trim() || values.some((value) => !value.trim())) {
    throw new InvalidArgumentError("Expected NAME=V1,V2,…, such as budget=400,500,600.");
  }
  // 007 may be a label.
  const isNumber = (value: string) => NUMBER.test(value) && !/%$|^0\d/.test(value);
  return {
    [name.trim()]: values.map((value) => value.trim()).map((value) => (isNumber(value) ? Number(value) : value)),
  };
}

export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}
