/** Claims and answers, with their verdicts and caveats. */
export { answer, ANSWER_MIME } from "./answer.ts";
export {
  type Claim,
  CLAIM_MIME,
  defineStudy,
  EDITED_VARIABLE,
  type Evidence,
  type Measure,
  QUICK_VARIABLE,
  type StandardInput,
  type Study,
  type Verdict,
  VERDICTS,
} from "./claims.ts";
export { type Change, DRAW_VARIABLE, drawn, withChanges } from "./drawn.ts";
