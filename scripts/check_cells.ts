/**
 * Checks the format of the notebooks' code, lints it, type-checks it, and checks their formulas. With --format it only
 * formats the code. Given paths, it takes only those notebooks. Deno's linter and type checker do not read notebooks.
 */
import { join } from "node:path";
import { type Notebook, readNotebook, serialiseNotebook } from "../lib/runner/notebook_file.ts";
import { formatCode, formulaFaults } from "./format_cells.ts";
import { deno, filesUnder, ROOT, temporaryFolder } from "./project.ts";

/** A notebook's code as one module. */
function moduleOf({ cells }: Notebook): string {
  return cells.map(({ cell_type, source }, n) => cell_type === "code" ? `// Cell ${n + 1}\n${source}\n` : "").join("");
}

function proseFaults(name: string, { cells }: Notebook): string[] {
  return cells.flatMap(({ cell_type, source }, n) =>
    cell_type === "markdown" ? formulaFaults(source).map((fault) => `${name}, cell ${n + 1}: ${fault}`) : []
  );
}

async function checkCells(onlyFormat: boolean, wanted: readonly string[]): Promise<boolean> {
  const names = filesUnder("notebooks", ".ipynb")
    .filter((name) => wanted.length === 0 || wanted.some((path) => path.endsWith(name)));
  if (names.length === 0) throw new RangeError(`There is no notebook ${wanted.join(", ")} under notebooks/`);
  const paths = names.map((name) => join(ROOT, "notebooks", name));
  const notebooks = await Promise.all(paths.map(readNotebook));
  const formatted = (await formatCode(notebooks)).map(serialiseNotebook);
  const untidy = [...names.keys()].filter((k) => formatted[k] !== serialiseNotebook(notebooks[k]));
  if (onlyFormat) {
    for (const k of untidy) await Deno.writeTextFile(paths[k], formatted[k]);
    return true;
  }

  const faults = [
    ...untidy.map((k) => `${names[k]} is not formatted; run deno task format`),
    ...notebooks.flatMap((notebook, k) => proseFaults(names[k], notebook)),
  ];
  for (const fault of faults) console.error(fault);

  using folder = temporaryFolder();
  const modules = names.map((name) => join(folder.path, `${name.replaceAll("/", "__")}.ts`));
  modules.forEach((path, k) => Deno.writeTextFileSync(path, moduleOf(notebooks[k])));
  return await deno("lint", modules) && await deno("check", modules) && faults.length === 0;
}

const wanted = Deno.args.filter((argument) => argument !== "--format");
Deno.exit(await checkCells(Deno.args.includes("--format"), wanted) ? 0 : 1);
