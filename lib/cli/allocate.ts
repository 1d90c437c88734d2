/** `setpoint allocate`. */
import { checkNumber } from "../checks.ts";
import { type CurveTable, readCurves } from "../io/mod.ts";
import { tabulatedAllocation, type TabulatedOptimum } from "../methods/allocation/mod.ts";
import { alignColumns, formatNumber } from "../notebook/table.ts";
import { sum } from "../numerics/vectors.ts";
import { splitFigure } from "../studies/a_allocation/own_data_figures.ts";
import { prepareOutput, savePlot, saveRecords } from "./output_files.ts";
import { ratioUnit, readOptionsOf, type TableFlags, typedNumber, warn, withUnit } from "./table_options.ts";

interface Flags extends TableFlags {
  budget: string;
  plot?: string;
  out?: string;
}

function asText({ wells, units }: CurveTable, budget: number, best: TabulatedOptimum): string {
  const shown = (value: number, unit = ""): string => withUnit(formatNumber(value, 7), unit);
  const rows = wells.map(({ name }, i) => {
    return [name, shown(best.amounts[i]), shown(best.outputs[i]), best.open[i] ? "open" : "shut"];
  });
  const proof = best.status === "optimal" ? "proved the best" : `no split gives more than ${shown(best.upperBound)}`;
  return [
    alignColumns([["well", withUnit("gas", units.gas, "heading"), withUnit("oil", units.oil, "heading"), ""], ...rows]),
    alignColumns([
      ["total oil", `${shown(best.total, units.oil)}, ${proof}`],
      ["gas used", `${shown(sum(best.amounts))} of ${shown(budget, units.gas)}`],
      ["marginal value of gas", shown(best.price, ratioUnit(units))],
    ]),
  ].join("\n\n");
}

/** Prints the best split of a budget over the curves in a table. */
export async function allocate(path: string, flags: Flags): Promise<void> {
  const budget = typedNumber("--budget", flags.budget);
  checkNumber("--budget", budget, { min: 0 });
  await prepareOutput("--plot", flags.plot, path);
  await prepareOutput("--out", flags.out, path);
  const curves = await readCurves(path, readOptionsOf(flags));
  warn(curves.warnings);
  const best = await tabulatedAllocation({ units: curves.wells, budget }), { status, total, upperBound } = best;
  if (status !== "optimal") warn([`the search ended before it had a proof; the best total is at most ${upperBound}`]);
  const wells = curves.wells.map(({ name }, i) => {
    return { well: name, gas: best.amounts[i], oil: best.outputs[i], open: best.open[i] };
  });
  const result = { total, wells, gasUsed: sum(best.amounts), marginalValue: best.price, upperBound, status };
  const dropped = flags.dropMissing && { dropped: curves.dropped };
  console.log(flags.json ? JSON.stringify({ ...result, ...dropped }, null, 2) : asText(curves, budget, best));
  if (flags.out) await saveRecords(wells, flags.out);
  if (flags.plot) await savePlot(await splitFigure(curves, budget), flags.plot);
}
