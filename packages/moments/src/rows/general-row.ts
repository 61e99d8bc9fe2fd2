import { type Clock, NEARLY_MET, NEGLIGIBLE_RISK } from "@chancebound/core/internal";
import {
  INTEGRATION_ASSUMPTION,
  type LawRow,
  type Margin,
  requireMargin,
  riskCeiling,
  type Section,
  sectionAt,
  slackOf,
} from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import type { Cone } from "../cones/cone.js";
import { rowCones } from "../cones/row-cones.js";
import { ConicCell } from "./cell.js";
import { hasConvexLevels, tangentCut } from "./floating.js";
import type { Probe, RowRelaxation } from "./relaxation.js";

/** Older cuts are dropped. Tangents are kept longest, since no later one implies them. */
const MOST_CUTS = { tangents: 300, others: 8 };
/** A cut must remove this share of what the point falls short by. */
const WORTHWHILE = { tangent: 0.1, cone: 0.02, cell: 0.3 };
/** Tangents near a feasible point close the gap far sooner than tangents at the relaxation's own. */
const STEPS_FROM_INSIDE = [0, 0.1, 1];

interface Progress {
  readonly cuts: readonly Margin[];
  /** Cuts that a row of two terms gets once. */
  readonly envelope?: readonly Margin[];
  readonly cell: ConicCell | undefined;
  /** The risk at which the cell was last cut. */
  readonly cellRisk: number;
  /** Whether a cut rests on an estimate of the error of integration. */
  readonly isIntegrated: boolean;
}

/** A row whose law changes shape with x. Cones relax it to begin with, and cuts and cells close in on it. */
export class GeneralRow implements RowRelaxation {
  readonly assumptions: readonly string[];

  private constructor(
    private readonly subject: LawRow,
    private readonly cones: () => readonly Cone[],
    private readonly progress: Progress,
  ) {
    this.assumptions = progress.isIntegrated || progress.cell?.isIntegrated ? [INTEGRATION_ASSUMPTION] : [];
  }

  static of(subject: LawRow, risk: number, clock: Clock): GeneralRow {
    let cones: Cone[] | undefined;
    const lazyCones = () => {
      cones ??= rowCones(subject, risk, clock);
      return cones;
    };
    return new GeneralRow(subject, lazyCones, { cuts: [], cell: undefined, cellRisk: NaN, isIntegrated: false });
  }

  isExact(): boolean {
    return false;
  }

  write(builder: ConvexBuilder, risk: number): void {
    const { cuts, envelope = [], cell } = this.progress;
    const margins = [
      ...this.cones().flatMap((cone) => cone.at(risk) ?? []),
      ...cuts,
      ...envelope,
      ...(cell?.walls() ?? []),
    ];
    for (const margin of margins) requireMargin(builder, margin, this.subject.box);
  }

  refineAt(probe: Probe, risk: number): ReturnType<RowRelaxation["refineAt"]> {
    const { x, clock } = probe;
    const { row, parts } = this.subject;
    if (clock.expired() || riskCeiling(row, parts, x) <= NEGLIGIBLE_RISK * risk) return { actual: 0 };
    const section = sectionAt(row, parts, x, {
      risk,
      points: Math.max(this.progress.cell ? 2 ** 10 : 2 ** 11, 48 * parts.length),
      clock,
    });
    if (!section) return { actual: 0 };
    const actual = section.law.below(-section.constant).estimate;
    const shortfall = -section.constant - section.law.quantile(risk).estimate;
    if (!(actual > risk * (1 + NEARLY_MET) && shortfall > 0)) return { actual };
    const removes = (share: number) => (cut?: Margin) => cut !== undefined && -slackOf(cut, x) > share * shortfall;
    if (hasConvexLevels(this.subject, risk))
      return { actual, tightened: this.withTangent(probe, risk, removes(WORTHWHILE.tangent)) };
    const envelope = this.progress.envelope ? [] : (ConicCell.whole(this.subject)?.envelope(risk, clock) ?? []);
    if (envelope.length > 0) return { actual, tightened: this.with(undefined, { envelope, isIntegrated: true }) };
    const cone =
      this.progress.cell || this.progress.envelope
        ? undefined
        : this.cones()
            .map((one) => one.near?.(x, risk))
            .find(removes(WORTHWHILE.cone));
    if (cone) return { actual, tightened: this.with(cone, {}) };
    return { actual, ...this.reviewCell(probe, section, risk, actual, removes(WORTHWHILE.cell)) };
  }

  private withTangent({ x, inside, clock }: Probe, risk: number, isDeep: (cut?: Margin) => boolean) {
    for (const step of inside ? STEPS_FROM_INSIDE : [1]) {
      const towards = inside?.map((value, j) => value + step * (x[j] - value)) ?? x;
      const cut = tangentCut(this.subject, towards, risk, clock);
      if (isDeep(cut)) return this.with(cut, { isIntegrated: true }, MOST_CUTS.tangents);
    }
    return undefined;
  }

  private reviewCell(
    { x, clock }: Probe,
    { centroid }: Section,
    risk: number,
    actual: number,
    isDeep: (cut?: Margin) => boolean,
  ) {
    const cell = this.progress.cell ?? ConicCell.whole(this.subject);
    const fresh = risk === this.progress.cellRisk ? undefined : cell?.cut(centroid, risk, clock);
    if (isDeep(fresh)) return { tightened: this.with(fresh, { cell, cellRisk: risk }) };
    const halves = cell?.halves(x);
    const parts = () =>
      (halves ?? []).map((half) => this.with(half.cut(centroid, risk, clock), { cell: half, cellRisk: risk }));
    return { split: halves && { urgency: actual - risk, parts } };
  }

  private with(cut: Margin | undefined, change: Partial<Progress>, most = MOST_CUTS.others): GeneralRow {
    const cuts = cut ? [...this.progress.cuts, cut].slice(-most) : this.progress.cuts;
    return new GeneralRow(this.subject, this.cones, { ...this.progress, ...change, cuts });
  }
}
