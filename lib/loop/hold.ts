/** A method that works from one steady state to the next, on a process that goes on step by step. */
import { checkNumber } from "../checks.ts";
import { after } from "./eventual.ts";
import { type Action, type Answer, checkController, type Controller, type Eventual } from "./process.ts";
import type { Reading } from "./process.ts";
import { splitAnswer } from "./run.ts";

/**
 * Holds each of a controller's actions for so many steps, and tells it of the last alone. The controller meets what
 * `settled(process, { hold })` would show it, but the run keeps every step, and so compares with that of an MPC. The
 * notes on an action are those of its first step.
 */
export function withHold<Notes>(controller: Controller<Notes>, steps: number): Controller<Partial<Notes>> {
  checkController(controller);
  checkNumber("The number of steps for which to hold an action", steps, { min: 1, integer: true });
  let held: { action: Action; reading: Reading; left: number } | undefined;
  return {
    inputs: controller.inputs,
    ask(reading, context): Eventual<Answer<Partial<Notes>>> {
      if (held && context.k > 0) return held.action;
      return after(controller.ask(reading, { ...context, k: Math.floor(context.k / steps) }), (answer) => {
        held = { action: splitAnswer(answer).action, reading, left: steps };
        return answer;
      });
    },
    tell(outcome): Eventual<unknown> {
      if (!held || --held.left > 0) return;
      const { reading } = held;
      held = undefined;
      return controller.tell?.({ ...outcome, reading });
    },
    done: () => !held && (controller.done?.() ?? false),
    state: () => controller.state?.(),
  };
}
