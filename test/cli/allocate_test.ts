import assert from "node:assert/strict";
import { scratch, setpoint } from "../helpers.ts";

// A flows with no gas, =B needs 2 before it gives anything, and 007 is not worth its least gas.
const CURVES = "Oil (t/d);Well;Lift (kg/s)\n1;A;0\n5;A;4\n0;=B;0\n0;=B;2\n6;=B;3\n0,5;007;2\n;007;3\n";
const READ = ["allocate", "c.csv", "--column", "gas=lift", "--drop-missing"];

Deno.test("allocate prints the split, and writes it as a table and as a plot", async () => {
  using folder = scratch({ "c.csv": CURVES });
  const run = (...args) => setpoint([...READ, ...args], { cwd: folder.path });
  const { stdout, stderr } = await run("--budget", "4", "--json", "--out", "split.csv", "--plot", "p/split.svg");
  const { total, wells, marginalValue, dropped } = JSON.parse(stdout);
  assert.deepEqual([total, marginalValue, dropped], [8, 1, 1]);
  assert.deepEqual(wells, [
    { well: "A", gas: 1, oil: 2, open: true },
    { well: "=B", gas: 3, oil: 6, open: true },
    { well: "007", gas: 0, oil: 0, open: false },
  ]);
  assert.match(stderr, /dropped 1 of 7 rows/);
  assert.match(folder.read("split.csv"), /^"'=B",3,6,true\n'007,0,0,false$/m);
  assert.match(folder.read("p/split.svg"), /Gas budget \(kg\/s\)/);
  assert.match((await run("--budget", "0")).stdout, /^A +0 +1 +open$[^]*^total oil +1 t\/d, proved the best$/m);
});

Deno.test("allocate refuses bad input with exit code 2, and leaves the table alone", async () => {
  using folder = scratch({ "c.csv": CURVES });
  for (
    const [args, message] of [
      [["--budget", "-1"], /--budget is -1/],
      [["--budget", "1,500"], /write 1500 or 1.5/],
      [["--budget", "4", "--plot", "p.pdf"], /ending of --plot/],
      [["--budget", "4", "--out", "./c.csv"], /would write over c.csv/],
    ]
  ) {
    const { code, stdout, stderr } = await setpoint([...READ, ...args], { cwd: folder.path });
    assert.match(stderr, message);
    assert.deepEqual([code, stdout, folder.read("c.csv")], [2, "", CURVES]);
  }
});
