const LONGEST = 200;

/** Starts that some reader takes for a number, and words that one takes for a keyword. */
const RESERVED =
  /^(\d|\.|,|\(|\)|e\d|e$|inf|nan)|^(min(imi[sz]e|imum)?|max(imi[sz]e|imum)?|st|s\.t\.|st\.|subject|such|to|that|bounds?|free|bin|binary|binaries|gen|generals?|int|integers?|semis?|sos[12]?|end|obj|name|objsense|rows|columns|rhs|ranges|endata|marker)$/i;

/** Distinct names that every MPS and LP reader accepts: `ship[Zürich,A 1]` becomes `ship(Zurich,A_1)`. */
export function portableNames(names: readonly string[]): string[] {
  const taken = new Set<string>();
  return names.map((name, k) => {
    const plain = name
      .slice(0, LONGEST)
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .replaceAll("[", "(")
      .replaceAll("]", ")")
      .replace(/[^\w(),.]/g, "_");
    let candidate = plain === "" || RESERVED.test(plain) ? `_${plain}` : plain;
    while (taken.has(candidate)) candidate += `_${k + 1}`;
    taken.add(candidate);
    return candidate;
  });
}
