import { InputError } from "@chancebound/core";
import { HourTable, timeInHourText } from "../dates/hours.js";
import { isoStamp, type Stamp, stampText } from "../dates/stamps.js";
import { TABLE_LIMITS } from "../limits.js";
import { figure } from "../wording.js";
import { type Cell, timeOfDayText } from "./cell.js";
import { type Reading, readCell, readPlain, Spelling } from "./numbers.js";

const BLOCK_BITS = 16;
const BLOCK_CELLS = 1 << BLOCK_BITS;
const IN_BLOCK = BLOCK_CELLS - 1;
/** A column with more different texts than this is not searched for one that it has already. */
const MOST_SHARED_TEXTS = 1 << 17;

// A cell's kind is one byte: its spelling in three bits, and then these flags, or else a stamp's form.
const SPELLING = 7;
/** The cell's number is a position in the list of texts. */
const HAS_TEXT = 8;
/** Three bits give the position of a number's unit in the list of units. */
const UNIT_SHIFT = 4;
const MOST_UNITS = 8;
const IS_STAMP = 128;
const FORM_SHIFT = 3;
/** A date and time that is not in ISO 8601. No stamp has this form, which is that of a T without a time. */
const IN_HOUR = IS_STAMP | (4 << FORM_SHIFT) | Spelling.text;

export function requireWithin(name: string, count: number, limit: number, what: string): void {
  if (count > limit) throw new InputError(`${name} is past the limit of ${figure(limit)} ${what}.`);
}

/** The cells of a table, row after row, in nine bytes each. Only the text that a cell's number does not show is kept. */
export class CellStore {
  private count = 0;
  private readonly numbers: Float64Array[] = [];
  private readonly kinds: Uint8Array[] = [];
  private readonly texts: string[] = [];
  private readonly textValues: number[] = [];
  private readonly textKinds: number[] = [];
  private readonly sharedTexts: Map<string, number>[] = [];
  private readonly reading: Reading = { value: NaN, spelling: Spelling.empty };
  private readonly units: (string | undefined)[] = [undefined];
  private readonly hours = new HourTable();
  private lastStamp = { clock: NaN, kind: 0, text: "" };

  /** A column that `mayHoldLabels` keeps the spelling of numbers such as 007 and 1.10. */
  constructor(
    private readonly name: string,
    private readonly mayHoldLabels: readonly boolean[],
  ) {}

  addRow(cells: readonly Cell[]): void {
    const width = this.mayHoldLabels.length;
    requireWithin(this.name, this.count + width, TABLE_LIMITS.cells, "cells");
    for (let column = 0; column < width; column++) {
      const cell = column < cells.length ? cells[column] : "";
      if (typeof cell === "string") this.addText(cell, column);
      else if (typeof cell === "number") this.add(cell, Spelling.neutral);
      else if ("clock" in cell) this.addStamp(cell);
      else if ("hour" in cell) this.addText(timeInHourText(cell), column);
      else this.addKept(this.keep(timeOfDayText(cell), cell.dayShare, Spelling.text));
    }
  }

  /** NaN for text. A lone mark counts as the decimal one. */
  value(cell: number): number {
    const kind = this.kind(cell);
    if (kind & IS_STAMP) return NaN;
    return kind & HAS_TEXT ? this.textValues[this.number(cell)] : this.number(cell);
  }

  spelling(cell: number): number {
    return this.kind(cell) & SPELLING;
  }

  get hasUnits(): boolean {
    return this.units.length > 1;
  }

  unit(cell: number): string | undefined {
    return this.isStamp(cell) ? undefined : this.units[this.kind(cell) >> UNIT_SHIFT];
  }

  isStamp(cell: number): boolean {
    return this.kind(cell) >= IS_STAMP;
  }

  text(cell: number): string {
    const kind = this.kind(cell);
    const number = this.number(cell);
    if (kind === IN_HOUR) return timeInHourText(this.hours.decode(number));
    if (kind & IS_STAMP) {
      if (number !== this.lastStamp.clock || kind !== this.lastStamp.kind) {
        this.lastStamp = { clock: number, kind, text: stampText(number, (kind - IS_STAMP) >> FORM_SHIFT) };
      }
      return this.lastStamp.text;
    }
    if (kind & HAS_TEXT) return this.texts[number];
    const spelling = kind & SPELLING;
    if (spelling === Spelling.empty) return "";
    const digits = spelling >= Spelling.pointOrThousands ? number.toFixed(3) : String(number);
    return spelling === Spelling.comma || spelling === Spelling.commaOrThousands ? digits.replace(".", ",") : digits;
  }

  /** The cell in a form that reads the same when it is added again. */
  cell(cell: number): Cell {
    const kind = this.kind(cell);
    if (kind === IN_HOUR) return this.hours.decode(this.number(cell));
    if (kind & IS_STAMP) return { clock: this.number(cell), form: (kind - IS_STAMP) >> FORM_SHIFT };
    if (kind === Spelling.neutral) return this.number(cell);
    const isTimeOfDay = this.spelling(cell) === Spelling.text && !Number.isNaN(this.value(cell));
    if (isTimeOfDay) return { dayShare: this.value(cell) };
    // One more digit keeps 1.2340 from being read as 1.234, whose mark could separate thousands.
    const isDecided = this.spelling(cell) === Spelling.point || this.spelling(cell) === Spelling.comma;
    return isDecided && !(kind & HAS_TEXT) ? this.text(cell).replace(/[.,]\d{3}$/, "$&0") : this.text(cell);
  }

  copy(from: number, to: number): void {
    this.numbers[to >>> BLOCK_BITS][to & IN_BLOCK] = this.number(from);
    this.kinds[to >>> BLOCK_BITS][to & IN_BLOCK] = this.kind(from);
  }

  private kind(cell: number): number {
    return this.kinds[cell >>> BLOCK_BITS][cell & IN_BLOCK];
  }

  private number(cell: number): number {
    return this.numbers[cell >>> BLOCK_BITS][cell & IN_BLOCK];
  }

  private add(number: number, kind: number): void {
    const cell = this.count++;
    if ((cell & IN_BLOCK) === 0) {
      this.numbers.push(new Float64Array(BLOCK_CELLS));
      this.kinds.push(new Uint8Array(BLOCK_CELLS));
    }
    this.numbers[cell >>> BLOCK_BITS][cell & IN_BLOCK] = number;
    this.kinds[cell >>> BLOCK_BITS][cell & IN_BLOCK] = kind;
  }

  private addStamp({ clock, form }: Stamp): void {
    this.add(clock, IS_STAMP | (form << FORM_SHIFT) | Spelling.text);
  }

  private addKept(position: number): void {
    this.add(position, this.textKinds[position]);
  }

  private addText(text: string, column: number): void {
    const { reading } = this;
    const keepsSpelling = this.mayHoldLabels[column];
    if (text === "") this.add(NaN, Spelling.empty);
    else if (readPlain(text, reading) && (!keepsSpelling || text === String(reading.value))) {
      this.add(reading.value, reading.spelling);
    } else {
      const stamp = isoStamp(text);
      const inHour = stamp ? NaN : this.hours.encode(text);
      if (stamp) this.addStamp(stamp);
      else if (inHour >= 0) this.add(inHour, IN_HOUR);
      else this.addOther(text, column);
    }
  }

  private addOther(text: string, column: number): void {
    const { reading } = this;
    const known = this.sharedTexts[column]?.get(text);
    if (known === undefined) readCell(text, reading);
    const kind = reading.spelling | (known === undefined ? this.unitPosition(reading.unit) << UNIT_SHIFT : 0);
    if (known !== undefined) this.addKept(known);
    else if (reading.spelling !== Spelling.text && !this.mayHoldLabels[column]) this.add(reading.value, kind);
    else {
      // A slice keeps the whole piece of the file alive that it was cut from. Joining and cutting again copies it.
      const own = ` ${text}`.slice(1);
      const position = this.keep(own.normalize(), reading.value, kind);
      this.sharedTexts[column] ??= new Map();
      // Starting over keeps the recent texts, which are the ones that a column of times repeats.
      if (this.sharedTexts[column].size === MOST_SHARED_TEXTS) this.sharedTexts[column].clear();
      this.sharedTexts[column].set(own, position);
      this.addKept(position);
    }
  }

  private unitPosition(unit: string | undefined): number {
    if (!this.units.includes(unit) && this.units.length < MOST_UNITS) this.units.push(unit);
    return this.units.includes(unit) ? this.units.indexOf(unit) : MOST_UNITS - 1;
  }

  private keep(text: string, value: number, kind: number): number {
    requireWithin(this.name, this.texts.length + 1, TABLE_LIMITS.texts, "different texts");
    this.textValues.push(value);
    this.textKinds.push(kind | HAS_TEXT);
    return this.texts.push(text) - 1;
  }
}

/** A cell as the number or the text that it shows. */
export function shown(cell: Cell): string | number {
  if (typeof cell !== "object") return cell;
  if ("hour" in cell) return timeInHourText(cell);
  return "clock" in cell ? stampText(cell.clock, cell.form) : timeOfDayText(cell);
}
