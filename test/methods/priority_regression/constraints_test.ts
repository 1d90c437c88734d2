import assert from "node:assert/strict";
import { parseConstraint } from "../../../lib/methods/priority_regression/constraints.ts";

const names = ["a", "ab", "Gas (Sm³/d)"];
const read = (text) =>
  parseConstraint(text, names).map((c) => [...c.coefficients.map((v) => v + 0), c.equality ? "=" : ">=", c.bound]);

Deno.test("parseConstraint() reads sums, factors, chains and names with signs in them", () => {
  assert.deepEqual(read("a>=7.8"), [[1, 0, 0, ">=", 7.8]]);
  assert.deepEqual(read("2a - ab/4 + 1 <= -3e-1*a"), [[-2.3, 0.25, 0, ">=", 1]]);
  assert.deepEqual(read("gas (sm³/d)*2 == A"), [[-1, 0, 2, "=", 0]]);
  assert.deepEqual(read("−1 ≤ ab ≤ 2"), [[0, 1, 0, ">=", -1], [0, -1, 0, ">=", -2]]);
});

Deno.test("parseConstraint() says what is wrong with the text", () => {
  const cases = {
    "abc >= 1": /did you mean "ab"/,
    "a > 1": /strict ">"/,
    "a*ab >= 1": /not linear/,
    "1/a >= 1": /not linear/,
    "a + 1": /has no >=/,
    "a >=": /lacks a number/,
    "a ab >= 1": /lacks a sign/,
    "a >= 1,5": /unexpected ","/,
    "a - a >= 1": /no parameter/,
    "a/0 >= 1": /not finite/,
  };
  for (const [text, message] of Object.entries(cases)) assert.throws(() => read(text), message, text);
});
