/** Past these sizes a table is refused, so that no input exhausts memory. */
export const TABLE_LIMITS = {
  bytes: 4_000_000_000,
  cells: 120_000_000,
  rows: 10_000_000,
  texts: 12_000_000,
  columns: 1_000_000,
  lineLength: 20_000_000,
  parquetBytes: 1_000_000_000,
  unpackedWorkbookBytes: 250_000_000,
  workbookCells: 20_000_000,
} as const;
