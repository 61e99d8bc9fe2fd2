import { printable } from "@chancebound/core/internal";
import type { Headline } from "@chancebound/report/internal";
import { type Colors, colorsFor, isTerminal } from "./terminal.js";

const WIDEST_COLUMN = 48;

/** The columns that text takes up: none for an accent, two for most East Asian characters. */
function displayWidth(text: string): number {
  const wide =
    text.match(/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu)?.length ?? 0;
  return [...text.replace(/\p{M}/gu, "")].length + wide;
}

/** Lays out text for the terminal. Everything passes through `printable`, so callers hand in users' words as they are. */
export class Page {
  private readonly lines: string[] = [];
  private readonly colors: Colors = colorsFor(process.stdout);
  /** In a pipe, a sentence stays on one line. */
  readonly width = isTerminal(process.stdout) ? Math.min(process.stdout.columns || 80, 110) : Infinity;

  verdict({ title, sentence }: Headline, tone: "green" | "yellow" | "red"): void {
    const [first, ...rest] = this.wrap(`${title}. ${sentence}`, 0);
    this.lines.push(
      first.replace(`${title}.`, (text) => this.colors.bold(this.colors[tone](text))),
      ...rest,
    );
  }

  heading(text: string): void {
    this.lines.push("", this.colors.bold(text));
  }

  blank(): void {
    this.lines.push("");
  }

  paragraph(text: string, indent = 0): void {
    this.lines.push(...this.wrap(text, indent));
  }

  aside(text: string): void {
    this.lines.push(...this.wrap(text, 0).map(this.colors.dim));
  }

  /** With `alignRight`, all columns but the first hold figures. */
  table(rows: readonly (readonly string[])[], { alignRight = false } = {}): void {
    const cells = rows.map((row) => row.map(printable));
    const widths = cells[0]?.map((_, k) =>
      Math.min(WIDEST_COLUMN, Math.max(...cells.map((row) => displayWidth(row[k] ?? "")))),
    );
    for (const row of cells) {
      const padded = row.map((cell, k) => {
        const padding = " ".repeat(Math.max(0, widths[k] - displayWidth(cell)));
        return alignRight && k > 0 ? padding + cell : cell + padding;
      });
      this.lines.push(`  ${padded.join("  ")}`.trimEnd());
    }
  }

  toString(): string {
    return `${this.lines.join("\n")}\n`;
  }

  private wrap(text: string, indent: number): string[] {
    const lines: string[] = [];
    for (const word of printable(text).split(" ")) {
      const last = lines.length - 1;
      if (last >= 0 && indent + lines[last].length + word.length < this.width) lines[last] += ` ${word}`;
      else lines.push(word);
    }
    return lines.map((line) => " ".repeat(indent) + line);
  }
}
