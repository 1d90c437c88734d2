/** Finding a JupyterLab, and giving it the Deno kernel without touching the user's own Jupyter set-up. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { cacheFolder } from "./project.ts";

/** A way to start JupyterLab. `prepare` runs first. */
interface Launcher {
  name: string;
  prepare?: string[];
  command: string[];
}

async function works([program, ...args]: string[]): Promise<boolean> {
  try {
    return (await new Deno.Command(program, { args, stdin: "null" }).output()).success;
  } catch {
    return false; // It is not installed.
  }
}

/** The Python package plotly is installed beside JupyterLab because it holds the extension that makes figures live. */
async function findLauncher(folder: string): Promise<Launcher> {
  if (await works(["jupyter", "lab", "--version"])) return { name: "jupyter", command: ["jupyter", "lab"] };
  if (await works(["uvx", "--version"])) {
    return { name: "uvx", command: ["uvx", "--from", "jupyterlab", "--with", "plotly", "jupyter-lab"] };
  }
  if (await works(["pixi", "--version"])) {
    return {
      name: "pixi",
      command: ["pixi", "exec", "-c", "conda-forge", "-s", "jupyterlab", "-s", "plotly", "jupyter", "lab"],
    };
  }
  if (await works(["micromamba", "--version"])) {
    const prefix = join(folder, "jupyterlab"), command = ["micromamba", "run", "-p", prefix, "jupyter", "lab"];
    const prepare = [
      "micromamba",
      "create",
      "-y",
      "-p",
      prefix,
      "--override-channels",
      "-c",
      "conda-forge",
      "jupyterlab",
      "plotly",
    ];
    const installed = existsSync(prefix) && await works([...command, "--version"]);
    return { name: "micromamba", command, prepare: installed ? undefined : prepare };
  }
  throw new Error(
    "JupyterLab was not found. Install it with `pip install jupyterlab plotly`, or install one of uv (for uvx), pixi " +
      "and micromamba, and this command will fetch it. `reproduce` and `run` need none of them.",
  );
}

/** Writes the kernel's description, and returns the variables that make Jupyter use it. */
async function installKernel(folder: string): Promise<Record<string, string>> {
  const data = join(folder, "jupyter"), kernel = join(data, "kernels", "deno");
  await Deno.mkdir(kernel, { recursive: true });
  const spec = {
    argv: [Deno.execPath(), "jupyter", "--kernel", "--conn", "{connection_file}"],
    display_name: "Deno",
    language: "typescript",
    interrupt_mode: "message", // With the default, a signal, Stop kills the kernel.
  };
  await Deno.writeTextFile(join(kernel, "kernel.json"), JSON.stringify(spec, null, 2));
  return {
    JUPYTER_PATH: [data, Deno.env.get("JUPYTER_PATH")].filter(Boolean).join(delimiter),
    JUPYTERLAB_WORKSPACES_DIR: join(data, "workspaces"),
  };
}

async function runAttached(
  [program, ...args]: string[],
  options: Deno.CommandOptions,
  signal: AbortSignal,
): Promise<boolean> {
  const { success } = await new Deno.Command(program, { args, signal, ...options }).spawn().status;
  return success || signal.aborted;
}

/** Runs JupyterLab on a folder until it ends or the signal fires. `extra` are JupyterLab's own arguments. */
export async function openLab(notebooks: string, extra: readonly string[], signal: AbortSignal): Promise<void> {
  const folder = cacheFolder(), { name, prepare, command } = await findLauncher(folder);
  const env = await installKernel(folder);
  console.error(prepare ? `Installing JupyterLab with ${name}, once` : `Starting JupyterLab with ${name}`);
  if (prepare && !await runAttached(prepare, {}, signal)) throw new Error(`${name} could not install JupyterLab`);
  if (signal.aborted) return;
  const args = [`--ServerApp.root_dir=${notebooks}`, ...extra];
  if (!await runAttached([...command, ...args], { cwd: notebooks, env }, signal)) {
    throw new Error(`JupyterLab, started with ${name}, ended with an error; see its messages above`);
  }
}
