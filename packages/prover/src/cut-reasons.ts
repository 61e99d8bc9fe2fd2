import type { ScenarioHandler } from "@chancebound/lp-relax/internal";
import type { Cut, Prices } from "@chancebound/mip/internal";
import type { ScenarioRow } from "@chancebound/scenarios/internal";
import type { LadderPlan, Reason, Term } from "./derivation.js";
import type { Setting } from "./setting.js";

/** Names the rows of the engine's LP as a proof does. */
export class CutReasons {
  private readonly known = new WeakMap<Cut, Term>();
  /** A row whose side alone is random has one ladder for all its cuts. */
  private readonly ladders = new Map<ScenarioRow, LadderPlan>();

  constructor(
    private readonly setting: Setting,
    private readonly handler: ScenarioHandler,
  ) {}

  of({ rows, cuts }: Prices): Reason {
    return [
      ...Array.from(rows.keys()).flatMap((i) => (rows[i] === 0 ? [] : [this.rowTerm(i, rows[i])])),
      ...cuts.map(({ cut, price }) => this.cutTerm(cut, price)),
    ];
  }

  /** The budgets follow the ordinary rows. */
  private rowTerm(i: number, multiplier: number): Term {
    const table = i - this.setting.model.program.rows.lower.length;
    return table < 0
      ? this.setting.rowTerm(i, multiplier)
      : [-multiplier * this.setting.budgetScale(table), `b${table}`];
  }

  private cutTerm(cut: Cut, multiplier: number): Term {
    const [factor, row] = this.known.get(cut) ?? this.unitTerm(cut);
    this.known.set(cut, [factor, row]);
    return [factor * multiplier, row];
  }

  private unitTerm(cut: Cut): Term {
    const { model, draft } = this.setting;
    const owner = this.handler.ownerOf(cut) as ScenarioRow;
    const table = model.tables.findIndex(({ rows }) => rows.includes(owner));
    const row = model.tables[table].rows.indexOf(owner);
    const scenarioOf = (column: number) => column - draft.model.firstSwitches[table];
    const { set } = cut.reason;
    if (!set) return this.setting.scenarioTerm(table, scenarioOf(cut.guard?.[0] ?? NaN), row, 1);
    const rungs = set.scenarios
      .filter(({ height }) => height >= set.floor)
      .map(({ height, switches }) => ({ scenario: scenarioOf(switches[0]), height }));
    const ladder = this.ladders.get(owner) ?? { table, row, form: set.form, rungs };
    if (owner.stride === 0) this.ladders.set(owner, ladder);
    return [1, { ladder, chain: Array.from(cut.indices, scenarioOf).slice(set.form.indices.length) }];
  }
}
