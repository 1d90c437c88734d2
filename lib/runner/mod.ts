/** Running notebooks, in the lab and for the report. */
export { discoveredConfig, linkingConfig, relinked } from "./config.ts";
export { describeFailure, executeNotebook, notStarted, storedExecution } from "./execute.ts";
export { openLab } from "./lab.ts";
export { needsOf, type Notebook, readNotebook, serialiseNotebook } from "./notebook_file.ts";
export { checkComputed } from "./parameters.ts";
export { mapSideBySide } from "./pool.ts";
