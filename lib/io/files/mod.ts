/** Where Setpoint is installed, and writing files so that nothing is lost. */
export { evaluate } from "./compiled_script.ts";
export { toCsv } from "./csv.ts";
export {
  checkLinked,
  type Config,
  IN_DENO,
  linkedLibrary,
  moduleUrl,
  nearestConfig,
  PACKAGED,
  publicImports,
  readConfig,
} from "./installation.ts";
export { keepCopy, mayHoldTyping, replaceOutput } from "./output.ts";
export { cacheFolder, PROJECT_ROOT, VERSION, versions } from "./project.ts";
export { claimFile, writeWhole } from "./safe_file.ts";
