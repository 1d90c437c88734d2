/** A variable-speed wind turbine below rated wind. */
export { type WindTurbine, windTurbineModel } from "./model.ts";
