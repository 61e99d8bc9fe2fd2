import TinyQueue from "tinyqueue";

export const largestFirst = (): TinyQueue<number> => new TinyQueue<number>([], (a, b) => b - a);
export const smallestFirst = (): TinyQueue<number> => new TinyQueue<number>([], (a, b) => a - b);
