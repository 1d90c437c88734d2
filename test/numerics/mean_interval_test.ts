import assert from "node:assert/strict";
import { meanInterval } from "setpoint/notebook";

Deno.test("meanInterval() reaches as far as Student's table says", () => {
  // Both samples have a standard error of 1. The table gives three decimals.
  assert.ok(Math.abs(meanInterval([4, 6]).reach - 12.706) < 5e-4);
  const eight = [0, 0, 0, 0, 0, 0, 0, 8];
  assert.ok(Math.abs(meanInterval(eight).high - (1 + 2.365)) < 5e-4);
  assert.ok(Math.abs(meanInterval(eight, 0.99).low - (1 - 3.499)) < 5e-4);
});

Deno.test("meanInterval() has no ends for one value, and refuses none or a missing one", () => {
  assert.deepEqual(meanInterval([3]), { mean: 3, low: NaN, high: NaN, reach: NaN });
  assert.throws(() => meanInterval([]), /sample/);
  assert.throws(() => meanInterval([1, NaN]), /Value 2 of the sample/);
});
