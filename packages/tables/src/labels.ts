const DECIMAL = /^[+-]?\d{1,15}(\.\d+)?$/;

/** What remains of a label when case, spacing and Unicode spelling are set aside. */
export function foldLabel(label: string): string {
  return label
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_\u200b\ufeff]+/g, "");
}

/** A spreadsheet turns 007 into 7, and a data frame turns 7 into 7.0. */
function foldNumber(label: string): string {
  return DECIMAL.test(label) ? String(Number(label)) : foldLabel(label);
}

const SPELLINGS = [(label: string) => label, foldLabel, foldNumber];
const AMBIGUOUS = -1;

/** An ordered list of labels, which finds one despite case and spacing as long as only one fits. */
export class LabelList {
  private readonly indexes: Map<string, number>[] = [];

  constructor(readonly labels: readonly string[]) {}

  get size(): number {
    return this.labels.length;
  }

  /** The label's position, or -1. */
  find(label: string): number {
    for (const [level, spell] of SPELLINGS.entries()) {
      const position = this.index(level).get(spell(label));
      if (position !== undefined) return position;
    }
    return -1;
  }

  /** The position of a label with exactly this spelling, or -1. */
  findExactly(label: string): number {
    return this.index(0).get(label) ?? -1;
  }

  /** A label that is listed more than once. */
  repeated(): string | undefined {
    return this.labels.find((label) => this.index(0).get(label) === AMBIGUOUS);
  }

  private index(level: number): Map<string, number> {
    if (!this.indexes[level]) {
      const index = new Map<string, number>();
      this.labels.forEach((label, position) => {
        const key = SPELLINGS[level](label);
        index.set(key, index.has(key) ? AMBIGUOUS : position);
      });
      this.indexes[level] = index;
    }
    return this.indexes[level];
  }
}
