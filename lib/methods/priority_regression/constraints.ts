/** Linear constraints written as text, such as "2*a + b >= 7.8". */
import { describe, unknownName } from "../../checks.ts";

/** coefficients · p >= bound, or = bound. */
export interface LinearConstraint {
  coefficients: number[];
  bound: number;
  equality: boolean;
}

type Token = { name: number } | { number: number } | { sign: string };

const SIGN = /^(?:<=|>=|==|[=≤≥+*/−-])/;
const NUMBER = /^(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/i;
const WORD = /^[\p{L}\p{N}_]+/u;
const SPELLINGS: Record<string, string> = { "≤": "<=", "≥": ">=", "==": "=", "−": "-" };

function badConstraint(text: string, reason: string): SyntaxError {
  return new SyntaxError(`Constraint ${describe(text)} ${reason}; write a linear one, such as "2*a - b >= 7.8"`);
}

/** Names may hold spaces and signs, as column headers do, so the longest name that fits is taken first. */
function tokenise(text: string, names: readonly string[]): Token[] {
  const longestFirst = names.toSorted((a, b) => b.length - a.length), tokens: Token[] = [];
  for (let rest = text.trim(); rest !== "";) {
    const number = NUMBER.exec(rest)?.[0] ?? "", word = WORD.exec(rest)?.[0] ?? "", sign = SIGN.exec(rest)?.[0];
    const fits = longestFirst.filter((name) => name.length >= Math.max(number.length, word.length));
    const name = fits.find((name) => rest.startsWith(name)) ??
      fits.find((name) => rest.toLowerCase().startsWith(name.toLowerCase()));
    if (name) tokens.push({ name: names.indexOf(name) });
    else if (number) tokens.push({ number: Number(number) });
    else if (sign) tokens.push({ sign: SPELLINGS[sign] ?? sign });
    else if (word) throw unknownName(`parameter in constraint ${describe(text)}:`, word, names);
    else if (/^[<>]/.test(rest)) throw badConstraint(text, `has a strict "${rest[0]}" where "${rest[0]}=" is needed`);
    else throw badConstraint(text, `has an unexpected "${rest[0]}"`);
    rest = rest.slice((name || number || sign)!.length).trimStart();
  }
  return tokens;
}

/** A sum of terms, as its coefficients followed by its constant. */
function parseSum(text: string, tokens: readonly Token[], count: number): number[] {
  const sum = new Array<number>(count + 1).fill(0);
  const signAt = (i: number): string => i < tokens.length && "sign" in tokens[i] ? tokens[i].sign : "";
  let i = 0;
  do {
    let factor = 1, slot = count;
    if (i > 0 && !["+", "-"].includes(signAt(i))) throw badConstraint(text, "lacks a sign between two terms");
    for (let operation = "*"; operation;) {
      for (; ["+", "-"].includes(signAt(i)); i++) if (signAt(i) === "-") factor = -factor;
      const token = tokens[i++];
      if (!token || "sign" in token) throw badConstraint(text, "lacks a number or a name");
      if ("number" in token) factor = operation === "/" ? factor / token.number : factor * token.number;
      else if (slot < count || operation === "/") throw badConstraint(text, "is not linear");
      else slot = token.name;
      if (["*", "/"].includes(signAt(i))) operation = signAt(i++);
      else operation = "number" in token && i < tokens.length && "name" in tokens[i] ? "*" : ""; // As in "2a".
    }
    sum[slot] += factor;
  } while (i < tokens.length);
  if (!sum.every(Number.isFinite)) throw badConstraint(text, "has a number that is not finite");
  return sum;
}

/** Reads a constraint on the named parameters. A chain such as "0 <= a <= 1" gives one for each relation. */
export function parseConstraint(text: string, names: readonly string[]): LinearConstraint[] {
  if (typeof text !== "string") throw new TypeError(`A constraint is ${describe(text)}; give text, such as "a >= 0"`);
  const sides: Token[][] = [[]], relations: string[] = [];
  for (const token of tokenise(text, names)) {
    if ("sign" in token && token.sign.endsWith("=")) {
      relations.push(token.sign);
      sides.push([]);
    } else sides.at(-1)!.push(token);
  }
  if (relations.length === 0) throw badConstraint(text, "has no >=, <= or =");
  const sums = sides.map((side) => parseSum(text, side, names.length));
  return relations.map((relation, k) => {
    const difference = sums[k].map((left, j) => relation === "<=" ? sums[k + 1][j] - left : left - sums[k + 1][j]);
    const coefficients = difference.slice(0, -1);
    if (coefficients.every((value) => value === 0)) throw badConstraint(text, "involves no parameter");
    return { coefficients, bound: 0 - difference.at(-1)!, equality: relation === "=" };
  });
}
