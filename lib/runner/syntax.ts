/** The syntax of a code cell. */
import { parse } from "@babel/parser";
import { messageOf } from "../checks.ts";

/** A cell's top-level statements, or why it has none. */
export function parseCell(source: string): { statements: ReturnType<typeof parse>["program"]["body"]; fault?: string } {
  try {
    return { statements: parse(source, { sourceType: "module", plugins: ["typescript"] }).program.body };
  } catch (error) {
    return { statements: [], fault: `SyntaxError: ${messageOf(error)}` };
  }
}
