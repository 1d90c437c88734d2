/**
 * Checks the format of the notebooks' cells, lints them and type-checks them. With --format it only formats them.
 * Deno's linter and type checker do not read notebooks, and `deno fmt --check` rejects even those that it has formatted.
 */
import { join } from "node:path";
import { readNotebook } from "../lib/runner/notebook_file.ts";
import { notebookNames, ROOT, scratch } from "./helpers.ts";

async function deno(tool, files) {
  const args = [tool, "--quiet", "--config", join(ROOT, "deno.json"), ...files];
  return (await new Deno.Command(Deno.execPath(), { args }).spawn().status).success;
}

async function checkCells(onlyFormat) {
  using folder = scratch();
  const notebooks = notebookNames().map((name) => {
    return { name, path: join(ROOT, "notebooks", name), copy: join(folder.path, name.replaceAll("/", "__")) };
  });
  for (const { path, copy } of notebooks) await Deno.copyFile(path, copy);
  if (!await deno("fmt", notebooks.map(({ copy }) => copy))) return false;
  const untidy = notebooks.filter(({ path, copy }) => Deno.readTextFileSync(path) !== Deno.readTextFileSync(copy));
  for (const { name, path, copy } of untidy) {
    if (onlyFormat) await Deno.copyFile(copy, path);
    else console.error(`${name} is not formatted; run deno task format`);
  }
  if (onlyFormat) return true;

  for (const { path, copy } of notebooks) { // Each notebook counts as one module.
    const { cells } = await readNotebook(path);
    const code = cells.map(({ cell_type, source }, k) => cell_type === "code" ? `// Cell ${k + 1}\n${source}\n` : "");
    await Deno.writeTextFile(`${copy}.ts`, code.join(""));
  }
  const modules = notebooks.map(({ copy }) => `${copy}.ts`);
  return await deno("lint", modules) && await deno("check", modules) && untidy.length === 0;
}

Deno.exit(await checkCells(Deno.args.includes("--format")) ? 0 : 1);
