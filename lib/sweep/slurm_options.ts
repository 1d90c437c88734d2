/** What a sweep asks of a cluster. */
import { checkKeys, checkNumber, describe } from "../checks.ts";

/** How to run a sweep as a Slurm job array. Where an option is left out, the cluster's default holds. */
export interface SlurmOptions {
  /** The partition's name. */
  partition?: string;
  /** The time limit of a task with all its points: minutes, `"H:MM:SS"` or `"D-HH:MM:SS"`. */
  time?: string | number;
  /** The memory of a task: megabytes, or text such as `"4G"`. */
  memory?: string | number;
  /** The most tasks to pack the points into. Default 100. The cluster's limit on arrays holds too. */
  tasks?: number;
  /** Further options to `sbatch`, such as `["--account=lab"]`. Default none. */
  sbatch?: readonly string[];
  /** Wait for the job to end. Default true. Otherwise return once it is submitted, and collect later. */
  wait?: boolean;
}

const FORMS = {
  partition: [/^[^\s\p{Cc}]+$/u, "a partition's name"],
  time: [/^((\d+-)?\d+(:\d+){0,2}|unlimited|infinite)$/i, "minutes, H:MM:SS or D-HH:MM:SS"],
  memory: [/^\d+([KMGT]B?)?$/i, "megabytes, or a whole size such as 4G"],
} as const;

/** Refuses options that Slurm would not understand. */
export function checkSlurmOptions(options: SlurmOptions): void {
  checkKeys("Slurm option", options, [...Object.keys(FORMS), "tasks", "sbatch", "wait"]);
  for (const [name, [form, advice]] of Object.entries(FORMS)) {
    const value = options[name as keyof typeof FORMS];
    if (value === undefined || form.test(String(value))) continue;
    throw new RangeError(`Slurm's ${name} is ${describe(value)}; give ${advice}`);
  }
  const { tasks = 1, sbatch = [] } = options;
  checkNumber("The number of tasks", tasks, { min: 1, integer: true });
  if (Array.isArray(sbatch) && sbatch.every((option) => typeof option === "string" && option.startsWith("-"))) return;
  throw new TypeError(`The options for sbatch are ${describe(sbatch)}; give each as one word, such as "--account=lab"`);
}
