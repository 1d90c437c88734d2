export const grid = { x: [1, -1], label: ["a"] };
export function run({ x }, { random }) {
  if (x < 0) throw new Error("not physical");
  return { draw: random.uniform(), limit: Infinity, path: new Float64Array([0.5, NaN]) };
}
