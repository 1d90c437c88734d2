/** Slurm's own commands. */
import { messageOf } from "../checks.ts";

/** Slurm's default for MaxArraySize. */
const USUAL_ARRAY_LIMIT = 1001;

async function call(command: string, args: string[]): Promise<{ success: boolean; text: string }> {
  try {
    const { success, stdout, stderr } = await new Deno.Command(command, { args, stdin: "null" }).output();
    return { success, text: new TextDecoder().decode(success ? stdout : stderr).trim() };
  } catch (error) {
    throw new Error(
      `${command} cannot be run (${messageOf(error)}); use Slurm from a cluster's login node, or use workers`,
    );
  }
}

/** The most tasks that an array may have on this cluster. */
export async function arrayLimit(): Promise<number> {
  const { text } = await call("scontrol", ["show", "config"]).catch(() => ({ text: "" }));
  const size = Number(text.match(/^MaxArraySize\s*=\s*(\d+)/m)?.[1] ?? USUAL_ARRAY_LIMIT);
  if (size === 0) throw new Error("This cluster allows no job arrays (MaxArraySize is 0); use workers inside one job");
  return Math.min(size, Number(text.match(/\bmax_array_tasks=(\d+)/)?.[1] ?? size));
}

/** Submits a script, and returns the job's id. */
export async function sbatch(options: readonly string[], script: string): Promise<string> {
  const { success, text } = await call("sbatch", ["--parsable", ...options, script]);
  if (!success) throw new Error(`Slurm refused the job: ${text}`);
  return text.split("\n").at(-1)!.split(";")[0];
}

/** The id of a job with this name that is waiting or running, if there is one. */
export async function queuedJob(name: string): Promise<string | undefined> {
  const { success, text } = await call("squeue", ["--noheader", "--all", `--name=${name}`, "--format=%F"]);
  if (!success) throw new Error(`Slurm's queue cannot be read (${text}); submitted jobs go on, so try again later`);
  return text.split("\n")[0] || undefined;
}
