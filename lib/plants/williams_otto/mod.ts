/** The Williams-Otto reactor, the usual test of modifier adaptation. */
export { type Reaction, williamsOttoModel, type WilliamsOttoReactor } from "./model.ts";
