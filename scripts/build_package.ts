/**
 * Builds the npm package into the file that is given, by default setpoint.tgz. `deno pack` makes the JavaScript and the
 * types. This adds what it lacks: the command, exact versions, the packages that are only read as files, and
 * the bundles for Node, for browsers and for the report's pages.
 */
import { cpSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import config from "../deno.json" with { type: "json" };
import { bundleLibrary, bundleLiveScripts } from "../lib/runner/browser/bundle.ts";
import { filesUnder, outputOf, ROOT, temporaryFolder } from "./project.ts";

/** Entries that are started as programs, and never imported. */
const PROGRAMS = {
  "./cli": "./lib/cli/main.ts",
  "./worker": "./lib/sweep/processes/worker.ts",
  "./flow-worker": "./lib/flow/worker.ts",
  "./thread": "./lib/sweep/threads/thread.ts",
  "./host": "./lib/runner/kernel/host.ts",
  "./painter": "./lib/runner/kernel/painter.ts",
};
const ONLY_FOR_TESTS = /^(@types\/|fast-check$)/;
const ONLY_FOR_BUNDLES = /^(@codemirror\/|@lezer\/|@noble\/|(buffer|esbuild|node-inspect-extracted|pathe|sucrase)$)/;
const MODULES = { ".": "mod", "./notebook": "notebook", "./studies": "studies" };

function editJson(path: string, change: (own: Record<string, object>) => object): void {
  Deno.writeTextFileSync(path, JSON.stringify(change(JSON.parse(Deno.readTextFileSync(path))), null, 2) + "\n");
}

using folder = temporaryFolder();
const source = join(folder.path, "source"), built = join(folder.path, "package");
for (const name of ["lib", "data", "docs", "deno.json", "deno.lock", "README.md", "LICENSE"]) {
  cpSync(join(ROOT, name), join(source, name), { recursive: true });
}
for (const name of filesUnder("notebooks", ".ipynb")) {
  cpSync(join(ROOT, "notebooks", name), join(source, "notebooks", name));
}
// The package's users install danfojs themselves, with all that it needs.
const { "danfojs-package": wholeDanfojs, ...others } = config.imports;
const imports = { ...others, danfojs: wholeDanfojs };
rmSync(join(source, "lib/notebook/tables/danfojs.ts"));
editJson(join(source, "deno.json"), (own) => ({ ...own, imports, exports: { ...own.exports, ...PROGRAMS } }));
await outputOf(Deno.execPath(), ["pack", "--no-source-maps", "--allow-dirty", "-o", "packed.tgz"], source);
await outputOf("tar", ["xzf", join(source, "packed.tgz")], folder.path);

await bundleLibrary(join(built, "dist"));
Deno.writeTextFileSync(join(built, "dist/live.json"), JSON.stringify(await bundleLiveScripts()));

/** Deno runs the library's own files, whose threads and processes need them. The first condition that holds is taken. */
function withBundles(exports: Record<string, Record<string, string>>): object {
  const entries = Object.entries(MODULES).map(([name, file]) => {
    const { types, default: deno } = exports[name];
    const browser = `./dist/browser/${file}.js`;
    return [name, { types, browser, deno, node: `./dist/node/${file}.js`, default: browser }];
  });
  return { ...exports, ...Object.fromEntries(entries), "./package.json": "./package.json" };
}

const pins = Object.entries(imports).filter(([name, target]) =>
  target.startsWith("npm:") && !ONLY_FOR_TESTS.test(name) && !ONLY_FOR_BUNDLES.test(name)
);
const { danfojs, ...dependencies } = Object.fromEntries(pins.map(([name, target]) => [name, target.split("@").at(-1)]));
editJson(join(built, "package.json"), (own) => ({
  ...own,
  main: "./dist/node/mod.js",
  exports: withBundles(own.exports as Parameters<typeof withBundles>[0]),
  engines: { node: ">=20.6" },
  bin: { setpoint: "lib/cli/main.js" },
  dependencies,
  // danfojs is most of the download, and only `toFrame` needs it.
  peerDependencies: { danfojs },
  peerDependenciesMeta: { danfojs: { optional: true } },
}));
const main = join(built, "lib/cli/main.js");
Deno.writeTextFileSync(main, `#!/usr/bin/env -S deno run -A\n${Deno.readTextFileSync(main)}`);
// The report reads its versions in deno.json. Under that name, Deno would take it for the package's own configuration.
const project = join(built, "lib/io/files/project.js");
Deno.writeTextFileSync(project, Deno.readTextFileSync(project).replace("../../deno.json", "../../versions.json"));
Deno.writeTextFileSync(
  join(built, "versions.json"),
  JSON.stringify({ version: config.version, imports: Object.fromEntries(pins) }),
);
// The bundles hold what is used of the last three.
for (const name of ["deno.lock", ...["page", "worker", "stand_ins"].map((folder) => `lib/runner/browser/${folder}`)]) {
  rmSync(join(built, name), { recursive: true });
}

const file = resolve(Deno.env.get("INIT_CWD") ?? ".", Deno.args[0] ?? "setpoint.tgz");
await outputOf("tar", ["czf", file, "package"], folder.path);
console.log(`Wrote ${file}`);
