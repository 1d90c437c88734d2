/** Finding OPM Flow. */
import { resolve } from "node:path";
import { describe } from "../checks.ts";
import { IN_DENO } from "../io/files/mod.ts";

/** An installation of Flow. */
export interface FlowProgram {
  command: string;
  /** As it prints it, such as "flow 2022.10". */
  version: string;
}

const HOW_TO_INSTALL = 'On Debian and Ubuntu, install it with "sudo apt install libopm-simulators-bin"; for other ' +
  "systems see opm-project.org. Put flow on the path, or name the program in the variable SETPOINT_FLOW";

/**
 * Flow is an MPI program. Alone it needs no daemon, which would be slow to start and could outlive it, and no search for
 * a cluster's network, which takes longer than a step of a small deck.
 */
export const WITHOUT_DAEMON = { OMPI_MCA_ess_singleton_isolated: "1", OMPI_MCA_pml: "ob1" } as const;

/** The program in the variable SETPOINT_FLOW, or else `flow` on the path. Nothing if that is not OPM Flow. */
export async function findFlow(): Promise<FlowProgram | undefined> {
  const setting = Deno.env.get("SETPOINT_FLOW") || "flow";
  const command = /[\\/]/.test(setting) ? resolve(setting) : setting;
  try {
    const { stdout } = await new Deno.Command(command, { args: ["--version"], env: WITHOUT_DAEMON }).output();
    // A type checker of the same name answers "Flow, a static type checker".
    const version = /^flow \d.*/m.exec(new TextDecoder().decode(stdout))?.[0];
    return version === undefined ? undefined : { command, version };
  } catch {
    return undefined;
  }
}

/** Flow, or an error that says how to get it. `reason` is why it is needed. */
export async function needFlow(reason = ""): Promise<FlowProgram> {
  const program = await findFlow();
  if (program) return program;
  if (!IN_DENO) throw new RangeError(`${reason}OPM Flow needs a process, which Setpoint starts only in Deno`);
  const setting = Deno.env.get("SETPOINT_FLOW");
  const lack = setting ? `SETPOINT_FLOW is ${describe(setting)}, which is not OPM Flow` : "OPM Flow was not found";
  throw new RangeError(`${reason}${lack}. ${HOW_TO_INSTALL}`);
}
