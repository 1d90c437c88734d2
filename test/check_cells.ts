/** Lints and type-checks the notebooks' cells, which Deno does not do by itself. Each notebook counts as one module. */
import { join } from "node:path";
import { readNotebook } from "../lib/runner/notebook_file.ts";
import { notebookNames, ROOT, scratch } from "./helpers.ts";

async function checkCells() {
  using folder = scratch();
  const files = await Promise.all(
    notebookNames().map(async (name) => {
      const { cells } = await readNotebook(join(ROOT, "notebooks", name));
      const code = cells.map(({ cell_type, source }, k) => cell_type === "code" ? `// Cell ${k + 1}\n${source}\n` : "");
      const file = join(folder.path, `${name.replaceAll("/", "__")}.ts`);
      await Deno.writeTextFile(file, code.join(""));
      return file;
    }),
  );
  const config = ["--config", join(ROOT, "deno.json")];
  // A cell is read from top to bottom and exports nothing, so return types may be inferred there.
  for (const args of [["lint", "--rules-exclude=explicit-function-return-type"], ["check"]]) {
    const { success } = await new Deno.Command(Deno.execPath(), { args: [...args, ...config, ...files] }).spawn()
      .status;
    if (!success) return 1;
  }
  return 0;
}

Deno.exit(await checkCells());
