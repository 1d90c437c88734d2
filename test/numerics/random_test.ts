import assert from "node:assert/strict";
import { seededRandom } from "../../lib/numerics/random.ts";
import { mean, median, range } from "../../lib/numerics/vectors.ts";
import { assertClose } from "../helpers.ts";

Deno.test("the first draws of consecutive seeds have the right moments", () => {
  const count = 20_000, limit = 4 / Math.sqrt(count); // Four standard errors, per unit of deviation.
  const uniform = range(count).map((seed) => seededRandom(seed).uniform(2, 4));
  const normal = range(count).map((seed) => seededRandom(seed).normal(5, 2));
  assertClose(mean(uniform), 3, limit / Math.sqrt(3));
  assertClose(median(normal), 5, 2 * 1.26 * limit);
  assertClose(mean(normal.map((x) => (x - 5) ** 2)), 4, 4 * Math.SQRT2 * limit);
  assert.equal(seededRandom(7).uniform(2, 4), uniform[7]);
});
