/** Timing this process and others, on Linux. */
import { fileURLToPath } from "node:url";
import { scratch } from "../helpers.ts";

/** What a job cost this process, in CPU seconds of all its threads. */
export async function timed(job) {
  const before = process.cpuUsage(), result = await job(), { user, system } = process.cpuUsage(before);
  return { seconds: (user + system) / 1e6, result };
}

function childrenSeconds() {
  const fields = Deno.readTextFileSync("/proc/self/stat").split(") ").at(-1).split(" ");
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

/** Runs a program in a scratch folder, and gives its output and its CPU seconds. Nothing if it is not installed. */
export async function timedProgram(program, args, input = "") {
  using folder = scratch();
  const options = { args, cwd: folder.path, env: { OMP_NUM_THREADS: "1", PYTHONDONTWRITEBYTECODE: "1" } };
  const before = childrenSeconds();
  let child;
  try {
    child = new Deno.Command(program, { ...options, stdin: "piped", stdout: "piped", stderr: "piped" }).spawn();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
  await new Blob([input]).stream().pipeTo(child.stdin).catch(() => {}); // A program that fails early reads nothing.
  const output = await child.output(),
    [stdout, stderr] = [output.stdout, output.stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (stderr.includes("ModuleNotFoundError")) return undefined;
  if (!output.success) throw new Error(`${program} failed: ${stderr.slice(-2000) || stdout.slice(-2000)}`);
  return { seconds: childrenSeconds() - before, stdout };
}

/** Runs one of the Python peers on a job, and gives its answer. Nothing if Python or a package is missing. */
export async function pythonPeer(script, job) {
  const path = fileURLToPath(new URL(`./peers/${script}`, import.meta.url));
  const run = await timedProgram(Deno.env.get("SETPOINT_PYTHON") ?? "python3", [path], JSON.stringify(job));
  return run && JSON.parse(run.stdout.trim().split("\n").at(-1));
}
