/** The library bundled for a page, for a user's browser bundle, or for Node, with stand-ins where it names Deno. */
import { Buffer } from "node:buffer";
import { readdirSync } from "node:fs";
import { isAbsolute, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { deflateRawSync } from "node:zlib";
import { build, type BuildOptions, type Plugin, type PluginBuild, stop } from "esbuild";
import { PROJECT_ROOT } from "../../io/files/mod.ts";
import { publicNames } from "../kernel/mod.ts";
import { packageResolver } from "./packages.ts";
import { BUNDLED_ROOT, type LiveScripts } from "./protocol.ts";

/** Where a bundle runs, in the words of its messages. */
type Place = "a page" | "a browser" | "Node";

const LIB = join(PROJECT_ROOT, "lib");
const HERE = join(LIB, "runner", "browser");
const standIn = (name: string): string => join(HERE, "stand_ins", `${name}.js`);

/** Packages that are imported, and never run in a browser. With the last three, danfojs is over 10 MB. */
const NEVER_RUN = /^(esbuild|plotly\.js-dist-min|@tensorflow\/tfjs|xlsx|table)(\/|$)|\/package\.json$/;

/** A larger file in data/ is not one of the studies', and would make every page slow. */
const MOST_BYTES = 2 ** 19;

/** Files of lib/ that a browser has another of. */
function replacements(place: Place): Record<string, string> {
  return {
    ...place !== "Node" && { [join(LIB, "notebook/figures/render.ts")]: standIn("render") },
    ...place === "a page" && { [join(LIB, "sweep/threads/platform.ts")]: standIn("threads") },
  };
}

function packed(path: string): string {
  return Buffer.from(deflateRawSync(Deno.readFileSync(path))).toString("base64");
}

function bundledPath(path: string): string {
  return `${BUNDLED_ROOT}/${relative(PROJECT_ROOT, path).replaceAll(sep, "/")}`;
}

/** The compiled kernels and, for a page, the studies' data. */
function heldFiles(place: Place): Record<string, string> {
  const under = (folder: string): string[] =>
    readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile())
      .map(({ parentPath, name }) => join(parentPath, name)).sort();
  const data = place === "a page"
    ? under(join(PROJECT_ROOT, "data")).filter((path) => Deno.statSync(path).size <= MOST_BYTES)
    : [];
  const paths = [...under(LIB).filter((path) => path.endsWith(".wasm")), ...data];
  return Object.fromEntries(paths.map((path) => [bundledPath(path), packed(path)]));
}

/** One of Node's modules for a browser. It has all the names of the real one, so any code can be bundled. */
async function nodeModule(name: string): Promise<string> {
  const from = JSON.stringify(name === "node:path" ? "pathe" : standIn("node"));
  const own = name === "node:path"
    ? Object.keys(await import("pathe"))
    : Deno.readTextFileSync(standIn("node")).match(/(?<=^export (const |function |\{ |\{ [\w, ]*, ))\w+/gm)!;
  const names = Object.keys(await import(name)).filter((one) => one !== "default");
  const lines = names.map((one) =>
    own.includes(one)
      ? `export { ${one} } from ${from};`
      : `const $${one} = /* @__PURE__ */ refusing("${one} of ${name}"); export { $${one} as ${one} };`
  );
  const whole = `import * as all from ${from}; export default all;`;
  return [`import { refusing } from ${JSON.stringify(standIn("refusal"))};`, ...lines, whole].join("\n");
}

/** Modules that are made here. */
function madeModule(name: string, place: Place): string | Promise<string> {
  if (name.startsWith("node:")) return nodeModule(name);
  if (name === "setpoint:files") return `export default ${JSON.stringify(heldFiles(place))}`;
  if (name === "setpoint:names") return `export default ${JSON.stringify(Object.fromEntries(publicNames()))}`;
  if (name === "setpoint:highs") {
    return `export default "${packed(fileURLToPath(import.meta.resolve("highs/runtime")))}"`;
  }
  // danfojs asks of all data whether they are a tensor.
  return name === "@tensorflow/tfjs" ? "exports.Tensor = class {};" : "module.exports = {};";
}

/** A module keeps its own URL: in Node that of its file in the package, and in a browser one among the held files. */
function withOwnUrl(source: string, path: string, place: Place): string {
  const inPackage = `../..${bundledPath(path).slice(BUNDLED_ROOT.length).replace(/\.ts$/, ".js")}`;
  const url = place === "Node" ? `new URL("${inPackage}", import.meta.url).href` : `"file://${bundledPath(path)}"`;
  return source.replace(/(?<!")import\.meta\.url/g, () => url);
}

async function setUp(bundler: PluginBuild, place: Place): Promise<void> {
  const resolvePackage = await packageResolver(bundler);
  const replaced = replacements(place);
  bundler.onResolve({ filter: /^\..*\.ts$/ }, ({ path, resolveDir, kind }) => {
    const file = join(resolveDir, path);
    // What the library imports and does not use is left out.
    return { path: replaced[file] ?? file, sideEffects: kind === "entry-point" };
  });
  bundler.onResolve({ filter: /^[^.]/ }, ({ path, importer, kind, pluginData }) => {
    if (pluginData || isAbsolute(path)) return;
    const made = { path, namespace: "made", sideEffects: false };
    if (place === "Node") return path.endsWith("/package.json") ? made : { path, external: true };
    if (path === "danfojs" && place === "a browser") return { path: standIn("no_frames") };
    if (path === "mathjs") return { path: standIn("statistics") };
    if (path === "highs" && importer !== standIn("highs")) return { path: standIn("highs") };
    if (/^(node|setpoint):/.test(path) || NEVER_RUN.test(path)) return made;
    return resolvePackage(path, importer, kind);
  });
  bundler.onLoad({ filter: /./, namespace: "made" }, async ({ path }) => {
    return { contents: await madeModule(path, place), resolveDir: HERE };
  });
  bundler.onLoad({ filter: /\.(ts|csv|css|txt|DATA|INC)$/ }, async ({ path, with: { type } }) => {
    const source = await Deno.readTextFile(path);
    if (type === "text") return { contents: source, loader: "text" };
    return { contents: withOwnUrl(source, path, place), loader: "ts" };
  });
}

async function bundle(place: Place, options: BuildOptions): Promise<string> {
  const plugin: Plugin = { name: "setpoint", setup: (bundler) => setUp(bundler, place) };
  const { outputFiles } = await build({
    absWorkingDir: PROJECT_ROOT,
    bundle: true,
    platform: place === "Node" ? "node" : "browser",
    target: "es2023",
    inject: [standIn("standards"), standIn("deno")],
    define: { SETPOINT_PLACE: JSON.stringify(place), ...place !== "Node" && { "import.meta.url": '""' } },
    tsconfigRaw: {},
    plugins: [plugin],
    logLevel: "silent",
    ...options,
  });
  return outputFiles?.[0].text ?? "";
}

/** The scripts of a notebook's page. */
export async function bundleLiveScripts(): Promise<LiveScripts> {
  const script = (entry: string): Promise<string> =>
    bundle("a page", { entryPoints: [join(HERE, entry)], format: "iife", minify: true, write: false });
  const [page, worker] = await Promise.all([script("page/main.js"), script("worker/main.js")]).finally(stop);
  return { "live.js": page, "runtime.js": `globalThis.setpointRuntime = ${JSON.stringify(worker)};\n` };
}

/** Writes the public modules for Node and for a browser, into two folders of a package's `dist`. */
export async function bundleLibrary(dist: string): Promise<void> {
  const entryPoints = { mod: "./lib/mod.ts", notebook: "./lib/notebook/mod.ts", studies: "./lib/studies/mod.ts" };
  const shared = { entryPoints, format: "esm", splitting: true } as const;
  await Promise.all([
    bundle("Node", { ...shared, outdir: join(dist, "node") }),
    bundle("a browser", { ...shared, outdir: join(dist, "browser") }),
  ]).finally(stop);
}
