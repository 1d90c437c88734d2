import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { CLAIM_MIME } from "../../lib/notebook/claims.ts";
import { PLOTLY_MIME } from "../../lib/notebook/figure.ts";
import { notebookNames, reference, ROOT, scratch, setpoint } from "../helpers.ts";
import { CHROMIUM, notebookOf, openBrowser } from "../notebook_helpers.ts";

const VERDICTS = reference("verdicts.json");
const verdictsOf = (claims) => Object.fromEntries(claims.map(({ id, verdict }) => [id, verdict]));
const committed = (name) => Deno.readTextFileSync(join(ROOT, "notebooks", name));
const outputsOf = (text) => JSON.parse(text).cells.flatMap(({ outputs = [] }) => outputs);
const figuresOf = (text) => outputsOf(text).filter(({ data }) => data?.[PLOTLY_MIME]);

async function checkInBrowser(folder) {
  await using browser = await openBrowser();
  const { page, complaints } = browser, open = (name) => page.goto(pathToFileURL(join(folder.path, name)).href);
  await open("index.html");
  assert.match(await page.textContent("body"), /seed = 1[^]*\d s[^]*Deno \d+\.\d+/);
  const links = await page.locator(".claims a").evaluateAll((all) =>
    all.map((link) => link.getAttribute("href").split("#"))
  );
  assert.deepEqual(links.map(([, id]) => id), Object.keys(VERDICTS));
  for (const name of notebookNames()) {
    const file = name.replace(".ipynb", ".html"), figures = figuresOf(folder.read(name)).length;
    await open(file);
    await page.locator("figure:has(.main-svg .trace path)").nth(figures - 1).waitFor();
    assert.ok(await page.locator(".katex").count() > 0 && await page.locator(".katex-error").count() === 0, name);
    for (const [, id] of links.filter(([target]) => target === file)) {
      assert.equal(await page.locator(`[id="${id}"] .verdict`).textContent(), VERDICTS[id]);
    }
  }
  assert.ok(links.every(([target]) => existsSync(join(folder.path, target))));

  await open("a_allocation/4_radii.html");
  const figure = page.locator("figure:has(.slider-container)"),
    curve = () => figure.locator(".js-line").first().getAttribute("d");
  const before = await curve();
  await figure.locator(".slider-rail-touch-rect").click({ position: { x: 12, y: 10 }, force: true });
  await figure.locator(".gtitle", { hasText: /: 0\)$/ }).waitFor();
  assert.notEqual(await curve(), before);
  assert.deepEqual(complaints, []);
}

Deno.test("reproduce --quick", { sanitizeOps: false, sanitizeResources: false }, async (t) => {
  using folder = scratch();
  const before = notebookNames().map(committed);
  const { code, stdout, stderr } = await setpoint([
    "reproduce",
    "--quick",
    "--extensions",
    "--guides",
    "--json",
    "--out",
    folder.path,
  ]);
  assert.equal(code, 0, stderr);
  await t.step("gives every claim with its known verdict, marked as shortened", () => {
    const claims = JSON.parse(folder.read("claims.json"));
    assert.deepEqual([verdictsOf(claims), JSON.parse(stdout)], [VERDICTS, claims]);
    for (const claim of claims) {
      assert.deepEqual(Object.keys(claim), [
        "id",
        "source",
        "statement",
        "thesis",
        "ours",
        "criterion",
        "inputs",
        "verdict",
        "caveat",
      ]);
      assert.match(claim.caveat, /--quick/);
    }
  });
  await t.step("runs every notebook, and changes none", () => {
    for (const name of notebookNames()) {
      assert.equal(
        figuresOf(folder.read(name)).filter(({ data }) => data["image/png"]).length,
        figuresOf(committed(name)).length,
        name,
      );
    }
    assert.deepEqual(notebookNames().map(committed), before);
  });
  const name = "writes a report that a browser draws offline, with no error";
  await t.step({ name, ignore: !CHROMIUM, fn: () => checkInBrowser(folder) });
});

Deno.test("the committed notebooks hold a full run at the standard parameters, with a picture of every figure", () => {
  const outputs = notebookNames().map(committed).flatMap(outputsOf),
    claims = outputs.flatMap(({ data }) => data?.[CLAIM_MIME] ?? []);
  assert.deepEqual(verdictsOf(claims), VERDICTS);
  assert.deepEqual(claims.filter(({ caveat }) => caveat), []);
  assert.ok(
    outputs.every(({ output_type, data }) =>
      output_type === "display_data" && (!data[PLOTLY_MIME] || data["image/png"])
    ),
  );
});

Deno.test("a notebook that fails, and claims that are missing, fail the run and keep the other results", async () => {
  using copy = scratch();
  for (const name of ["lib", "data", "deno.json", "deno.lock"]) {
    cpSync(join(ROOT, name), join(copy.path, name), { recursive: true });
  }
  const notebooks = join(copy.path, "notebooks/e_regression");
  Deno.mkdirSync(notebooks, { recursive: true });
  const claim = `import { defineStudy, show } from "setpoint/notebook";
    await show(defineStudy({}).claim({ id: "E.slopes", source: "", statement: "", thesis: "", ours: "", criterion: "", inputs: {}, holds: false }));`;
  Deno.writeTextFileSync(join(notebooks, "bad.ipynb"), JSON.stringify(notebookOf("1", "Deno.exit(3)")));
  Deno.writeTextFileSync(join(notebooks, "good.ipynb"), JSON.stringify(notebookOf(claim)));
  const { code, stderr } = await setpoint(["reproduce", "e", "--refresh"], { cwd: copy.path, root: copy.path });
  assert.equal(code, 1);
  assert.match(stderr, /bad\.ipynb failed in cell 2 .*kernel died[^]*claims are missing: E\.three-samples/);
  assert.deepEqual(verdictsOf(JSON.parse(copy.read("report/claims.json"))), { "E.slopes": "differs" });
  assert.match(copy.read("report/index.html"), /bad\.ipynb failed in cell 2[^]*verdict missing/);
  assert.deepEqual(["bad", "good"].map((name) => outputsOf(copy.read(`notebooks/e_regression/${name}.ipynb`)).length), [
    0,
    1,
  ]);
});

Deno.test("reproduce refuses an unknown paper, and to write over the notebooks", async () => {
  for (const [args, message] of [[["z"], /Unknown paper "z"/], [["--out", "notebooks"], /notebooks themselves/]]) {
    const { code, stderr } = await setpoint(["reproduce", ...args]);
    assert.deepEqual([code, message.test(stderr)], [2, true], stderr);
  }
});
