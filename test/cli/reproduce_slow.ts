import assert from "node:assert/strict";
import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { notebookNames, ROOT, scratch, setpoint } from "../helpers.ts";
import { CHROMIUM, openBrowser } from "../notebook_helpers.ts";
import { committed, figuresOf, picturesOf, VERDICTS, verdictsOf } from "./committed.ts";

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
        "measure",
      ]);
      assert.match(claim.caveat, /--quick/);
    }
  });
  await t.step("says what was run, and with what", () => {
    assert.match(folder.read("index.html").replace(/<[^>]*>/g, ""), /seed = 1[^]*\d s[^]*Deno \d+\.\d+/);
  });
  await t.step("runs every notebook, and changes none", () => {
    for (const name of notebookNames()) {
      assert.equal(picturesOf(folder.read(name)).length, figuresOf(committed(name)).length, name);
    }
    assert.deepEqual(notebookNames().map(committed), before);
  });
});

Deno.test("without the program that a notebook needs, its stored run is shown, named as such, and kept", async () => {
  using copy = scratch();
  const name = "extensions/a_three_phase_field.ipynb";
  for (const part of ["lib", "data", "deno.json", "deno.lock", `notebooks/${name}`]) {
    cpSync(join(ROOT, part), join(copy.path, part), { recursive: true });
  }
  const withoutFlow = (...args) =>
    setpoint(args, { cwd: copy.path, root: copy.path, env: { SETPOINT_FLOW: "absent" } });
  const { stderr } = await withoutFlow("reproduce", "a", "--extensions", "--refresh");
  assert.match(stderr, /stored +extensions.*OPM Flow was not found/);
  assert.doesNotMatch(stderr, /failed/i); // Only Paper A's claims are missing, since the copy lacks its notebooks.
  const pages = ["index.html", name.replace(".ipynb", ".html")].map((page) => copy.read(`report/${page}`));
  for (const page of pages) {
    assert.match(page, /OPM Flow was not found, so this is the run that is stored/);
    assert.match(page, /Algorithm 2 gains/);
    assert.doesNotMatch(page, /--stored|live\.js/);
  }
  assert.equal(picturesOf(copy.read(`report/${name}`)).length, figuresOf(committed(name)).length);
  const run = await withoutFlow("run", `notebooks/${name}`, "--out", `notebooks/${name}`);
  assert.deepEqual([run.code, /needs OPM Flow, which was not found/.test(run.stderr)], [2, true]);
  assert.equal(copy.read(`notebooks/${name}`), committed(name));
});

Deno.test({ name: "a browser draws the whole report offline, with no error", ignore: !CHROMIUM }, async () => {
  using folder = scratch();
  const { code, stderr } = await setpoint(["reproduce", "--stored", "--out", folder.path]);
  assert.equal(code, 0, stderr);
  await using browser = await openBrowser();
  const { page, complaints } = browser, open = (name) => page.goto(pathToFileURL(join(folder.path, name)).href);
  await open("index.html");
  const links = await page.locator(".fold .claims td:first-child > a").evaluateAll((all) =>
    all.map((link) => link.getAttribute("href").split("#"))
  );
  assert.deepEqual(links.map(([, id]) => id), Object.keys(VERDICTS));
  for (const name of notebookNames()) {
    const file = name.replace(".ipynb", ".html"), figures = figuresOf(committed(name)).length;
    await open(file);
    await page.locator("figure:has(.main-svg :is(.trace path, .hm image))").nth(figures - 1).waitFor();
    const hasMaths = JSON.parse(committed(name)).cells
      .some(({ cell_type, source }) => cell_type === "markdown" && source.join("").includes("$"));
    const [typeset, failed] = [await page.locator(".katex").count(), await page.locator(".katex-error").count()];
    assert.deepEqual([typeset > 0, failed], [hasMaths, 0], name);
    for (const [, id] of links.filter(([target]) => target === file)) {
      assert.equal(await page.locator(`[id="${id}"] .verdict`).textContent(), VERDICTS[id]);
    }
  }
  assert.ok(links.every(([target]) => existsSync(join(folder.path, target))));
  assert.deepEqual(complaints, []);
});
