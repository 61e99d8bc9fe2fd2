/** One of the paper's figures beside ours. Without a tolerance it is only shown. */
export interface Figure {
  readonly paper: number;
  readonly ours: number;
  readonly digits: number;
  readonly tolerance?: number;
}

export interface Table {
  readonly title: string;
  readonly note: string;
  readonly header: readonly string[];
  readonly rows: readonly (readonly (string | Figure)[])[];
}

export function disagrees(cell: string | Figure): boolean {
  return (
    typeof cell !== "string" && cell.tolerance !== undefined && !(Math.abs(cell.ours - cell.paper) <= cell.tolerance)
  );
}

function cellText(cell: string | Figure): string {
  if (typeof cell === "string") return cell;
  return `${cell.paper.toFixed(cell.digits)} / ${cell.ours.toFixed(cell.digits)}${disagrees(cell) ? " DIFFERS" : ""}`;
}

export function formatTable({ title, note, header, rows }: Table): string {
  const lines = [header, ...rows].map((row) => row.map(cellText));
  const widths = header.map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  const body = lines.map((line) =>
    `  ${line.map((text, column) => text.padEnd(widths[column])).join("   ")}`.trimEnd(),
  );
  return [title, ...body, `  ${note}`].join("\n");
}
