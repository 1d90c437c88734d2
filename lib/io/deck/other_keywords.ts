/** The keywords that do not shape the flow, and those whose physics Setpoint lacks. */
import type { Keyword } from "./records.ts";

function each<T>(names: string, value: T): [string, T][] {
  return names.trim().split(/\s+/).map((name) => [name, value]);
}

/** Output, table sizes and solver settings, with how many records each has. A list runs up to an empty record. */
export const SKIPPED: ReadonlyMap<string, number | "list"> = new Map<string, number | "list">([
  ...each(
    `ECHO NOECHO INIT UNIFOUT UNIFIN FMTOUT FMTIN MULTOUT MULTIN NOGGF NOINSPEC NORSSPEC NOWARN WARN MONITOR NOMONITO
     NOSIM RPTRUNSP NEWTRAN OLDTRAN CART IMPLICIT FILLEPS SKIPREST RPTONLY RPTONLYO EXCEL RUNSUM SEPARATE NARROW`,
    0,
  ),
  ...each(
    `WELLDIMS EQLDIMS REGDIMS VFPPDIMS VFPIDIMS AQUDIMS FAULTDIM SMRYDIMS WSEGDIMS ACTDIMS UDQDIMS UDADIMS NUMRES NSTACK
     NUPCOL MESSAGES MEMORY PARALLEL CPR SAVE GRIDOPTS GRIDFILE MAPAXES MAPUNITS GDORIENT DEBUG EXTRAPMS TUNINGDP
     NEXTSTEP RPTGRID RPTGRIDL RPTINIT RPTPROPS RPTREGS RPTSOL RPTSCHED RPTRST RPTSMRY SUMTHIN OUTSOL WPAVE FIPNUM`,
    1,
  ),
  ...each("TUNING", 3),
  ...each("GRUPTREE WRFT WRFTPLT", "list" as const),
]);

/** For each keyword that is refused, what it needs. */
export const UNSUPPORTED: ReadonlyMap<string, string> = new Map([
  ...each(
    "GAS DISGAS VAPOIL VAPWAT PVTO PVTG PVDG SGOF SLGOF SGFN SOF3 SGAS RS RV RSVD RVVD PBVD RSCONST RSCONSTT DRSDT",
    "a gas phase",
  ),
  ...each("COORD ZCORN GDFILE DEPTHZ", "a corner-point grid"),
  ...each("RADIAL SPIDER DR DRV DTHETA DTHETAV INRAD", "a radial grid"),
  ...each("LGR CARFIN RADFIN COARSEN", "local grid refinement"),
  ...each(
    "NNC EDITNNC PINCH FAULTS MULTFLT MULTREGT THPRES EQLOPTS",
    "faults, pinch-outs or other special connections",
  ),
  ...each(
    "PORV DEPTH TRANX TRANY TRANZ MULTX- MULTY- MULTZ-",
    "edits of the grid beyond MULTX, MULTY, MULTZ and MULTPV",
  ),
  ...each("DUALPORO DUALPERM SIGMA SIGMAV", "dual porosity"),
  ...each("AQUCT AQUFETP AQUNUM AQUCON AQUANCON AQUFLUX BC", "aquifers or open boundaries"),
  ...each(
    "ENDSCALE SCALECRS SWATINIT SWL SWCR SWU SOWCR KRW KRO PCW JFUNC SATOPTS EHYSTR IMBNUM",
    "scaled or hysteretic saturation tables",
  ),
  ...each("ROCKCOMP ROCKTAB ROCKOPTS", "rock compaction"),
  ...each(
    "POLYMER SOLVENT FOAM BRINE SURFACT TRACER TRACERS THERMAL TEMP API COMPS CO2STORE",
    "more components or heat",
  ),
  ...each("GCONPROD GCONINJE GECON GEFAC GRUPNET NETWORK", "group controls"),
  ...each("VFPPROD VFPINJ WELSEGS COMPSEGS LIFTOPT", "lift tables or segmented wells"),
  ...each("WCONHIST WCONINJH WECON WTEST WEFAC WPIMULT WELPI WLIST COMPLUMP ACTIONX UDQ", "a kind of well control"),
  ...each("RESTART", "a restart file"),
  ...each("LAB PVT-M", "units other than METRIC and FIELD"),
  ...each("NOGRAV", "flow without gravity"),
]);

/** The records of a keyword in the SUMMARY section, by the letter that says whether it is of wells, blocks and so on. */
export function summaryRecords(name: string): number | "list" {
  if (/^(ALL|GMWSET|CPU.*|STEPTYPE)$/.test(name)) return 0;
  return /^[WGRA]/.test(name) ? 1 : /^[BC]/.test(name) ? "list" : 0;
}

/** Reads past the data of a keyword. */
export function skipData(keyword: Keyword, records: number | "list"): void {
  if (records === "list") Array.from(keyword.records());
  else for (let n = 0; n < records; n++) keyword.record();
}
