/** Where esbuild finds npm packages. Deno keeps them in its cache, and not in a node_modules. */
import { join, sep } from "node:path";
import type { ImportKind, OnResolveResult, PluginBuild } from "esbuild";
import { PROJECT_ROOT } from "../../io/files/mod.ts";

interface Package {
  name: string;
  version: string;
  localPath: string;
  /** Their keys in the list of all packages. */
  dependencies: string[];
}

/** Deno reports all the packages of the lock file, whichever module it is asked about. */
async function installedPackages(): Promise<Record<string, Package>> {
  const args = ["info", "--json", "lib/checks.ts"];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: PROJECT_ROOT }).output();
  if (!success) throw new Error(`deno info failed: ${new TextDecoder().decode(stderr)}`);
  return JSON.parse(new TextDecoder().decode(stdout)).npmPackages;
}

/** The bundle of danfojs has TensorFlow inside, and its sources do not. */
const ENTRIES: Record<string, string> = { danfojs: "dist/danfojs-browser/src/index.js" };

type Resolver = (specifier: string, importer: string, kind: ImportKind) => Promise<OnResolveResult>;

/** Finds the folder of a package, and leaves the choice of a file in it to esbuild. */
export async function packageResolver(bundler: PluginBuild): Promise<Resolver> {
  const byKey = await installedPackages();
  const all = Object.values(byKey);
  const { imports } = JSON.parse(await Deno.readTextFile(join(PROJECT_ROOT, "deno.json")));
  const ours = all.filter(({ name, version }) => Object.values(imports).includes(`npm:${name}@${version}`));
  return async (specifier, importer, kind) => {
    const owner = all.find(({ localPath }) => importer.startsWith(localPath + sep));
    const [, name, rest] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier)!;
    const found = (owner ? [owner, ...owner.dependencies.map((key) => byKey[key])] : ours)
      .find((one) => one?.name === name);
    // A package that names one of Node's modules does so for Node alone.
    if (!found) return owner ? { path: specifier, namespace: "made" } : { errors: [{ text: `No package ${name}` }] };
    const { exports } = JSON.parse(await Deno.readTextFile(join(found.localPath, "package.json")));
    if (name in ENTRIES) return { path: join(found.localPath, ENTRIES[name]) };
    return await bundler.resolve(exports ? specifier : `.${rest || "/"}`, {
      resolveDir: found.localPath,
      kind,
      pluginData: true,
    });
  };
}
