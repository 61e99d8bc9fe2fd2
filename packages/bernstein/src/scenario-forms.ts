import type { ProgramBuilder, ScenarioRow } from "@chancebound/core";
import type { Forms } from "@chancebound/solver";

/** The row's value in each scenario. Where all scenarios share their coefficients, one new variable stands for them. */
export function scenarioForms({ columns, coefficients, stride, constants }: ScenarioRow, builder: ProgramBuilder) {
  if (stride > 0) return { columns, coefficients, offsets: constants } satisfies Forms;
  const shared = builder.addVariable();
  builder.addRow({ indices: [...columns, shared], values: [...coefficients, -1], lower: 0, upper: 0 });
  return { columns: Int32Array.of(shared), coefficients: constants.map(() => 1), offsets: constants } satisfies Forms;
}

/** The row with a further variable added in every scenario. */
export function plusVariable({ columns, coefficients, stride, constants }: ScenarioRow, variable: number): ScenarioRow {
  const width = columns.length + 1;
  const count = stride > 0 ? constants.length : 1;
  const wider = new Float64Array(count * width).fill(1);
  for (let s = 0; s < count; s++) wider.set(coefficients.subarray(s * stride, s * stride + width - 1), s * width);
  return { columns: Int32Array.from([...columns, variable]), coefficients: wider, stride: stride && width, constants };
}
