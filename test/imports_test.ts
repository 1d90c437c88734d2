import assert from "node:assert/strict";

import { join, posix } from "node:path";
import { filesUnder, ROOT } from "./helpers.ts";

/** The parts of lib/, from the bottom up. Each may import those on earlier lines. */
const ORDER = [
  ["checks.ts"],
  ["cell.ts"],
  ["numerics"],
  ["loop"],
  ["models"],
  ["optimal_control"],
  ["estimation"],
  ["methods", "plants"],
  ["fields"],
  ["io"],
  ["sweep", "notebook"],
  ["flow", "runner"],
  ["studies", "mod.ts"],
  ["cli"],
];

const rankOf = (part) => ORDER.findIndex((parts) => parts.includes(part));

const partOf = (file) => file.split("/")[0];

/** For each file of lib/, what it imports: files of lib/ by their path there, and packages as "npm:name". */
const imports = new Map(
  filesUnder("lib", ".ts").filter((file) => !file.endsWith(".as.ts")).map((file) => {
    const source = Deno.readTextFileSync(join(ROOT, "lib", file)).replace(/\/\*[^]*?\*\//g, "");
    const specifiers = [...source.matchAll(/(?:\bfrom |\bimport\(|^import )"([^"]+)"/gm)].map(([, specifier]) =>
      specifier
    );
    const resolved = specifiers.map((name) =>
      name.startsWith(".") ? posix.join(posix.dirname(file), name) : `npm:${name}`
    );
    return [file, resolved.filter((name) => !name.startsWith("../"))];
  }),
);

function reachedFrom(file) {
  const reached = new Set([file]);
  for (const one of reached) for (const next of imports.get(one) ?? []) reached.add(next);
  return [...reached];
}

Deno.test("imports run one way", () => {
  for (const [file, targets] of imports) {
    for (const target of targets.filter((name) => !name.startsWith("npm:"))) {
      const [from, to] = [file, target].map(partOf);
      assert.ok(from === to || rankOf(to) >= 0 && rankOf(to) < rankOf(from), `${file} imports ${target}`);
    }
    assert.ok(!targets.some((name) => name.startsWith("npm:setpoint")), `${file} imports a public entry`);
  }
});

Deno.test("no import runs in a circle", () => {
  for (const [file, targets] of imports) {
    assert.deepEqual(targets.filter((target) => reachedFrom(target).includes(file)), [], file);
  }
});

Deno.test("no folder is entered past its mod.ts", () => {
  const faceOf = (path) => {
    const folder = posix.dirname(path);
    return folder === "." || imports.has(`${folder}/mod.ts`) ? folder : faceOf(folder);
  };
  for (const [file, targets] of imports) {
    for (const target of targets.filter((name) => imports.has(name))) {
      const folder = faceOf(target);
      const isWithin = folder === "."
        ? !target.includes("/") || posix.dirname(target) === posix.dirname(file)
        : file.startsWith(`${folder}/`);
      assert.ok(isWithin || target === `${folder}/mod.ts`, `${file} imports ${target}`);
    }
  }
});

Deno.test("sweep, notebook and runner reach no method, plant or study", () => {
  for (const file of imports.keys().filter((name) => ["sweep", "notebook", "runner"].includes(partOf(name)))) {
    assert.deepEqual(
      reachedFrom(file).filter((name) => ["methods", "plants", "studies"].includes(partOf(name))),
      [],
      file,
    );
  }
});

Deno.test("the library's entry reaches no plotting and no data frames", () => {
  const heavy = (entry) => reachedFrom(entry).filter((name) => /^npm:(plotly|danfojs|@mixmark-io|@resvg)/.test(name));
  assert.deepEqual([heavy("mod.ts").length, heavy("notebook/mod.ts").length], [0, 5]);
});

Deno.test("the lock file, all of which a first run fetches, has no TensorFlow and no browser's driver", () => {
  // After the file was made anew, see "Dependencies" in docs/development.md.
  const packages = Object.keys(JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.lock"))).npm);
  assert.deepEqual(packages.filter((name) => /^(@tensorflow|mathjs|playwright)/.test(name)), []);
});
