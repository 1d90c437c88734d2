import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { CLAIM_MIME } from "../../../lib/notebook/claims/mod.ts";
import { PLOTLY_MIME } from "../../../lib/notebook/figures/mod.ts";
import { executeNotebook, needsOf, notStarted, readNotebook } from "../../../lib/runner/mod.ts";
import { overrideParameters, quickOverrides } from "../../../lib/runner/parameters.ts";
import { notebookNames, ROOT, scratch } from "../../helpers.ts";
import { CHROMIUM, openBrowser } from "../../notebook_helpers.ts";
import { publish, reader } from "./live_page.ts";

/** A page has no public data and no Flow, and draws no pictures. */
const AS_IN_A_PAGE = { SETPOINT_PICTURES_LATER: "1", SETPOINT_PUBLIC_DATA: "", SETPOINT_FLOW: "absent" };

/** An output that tells how long something took, which differs from run to run. So does a progress bar's last frame. */
const TIMED = /CPU time|\bseconds\b|\(m?s\)|\d m?s\b/;

const NUMBER = /-?\d+(?:\.\d+)?(?:e[+-]?\d+)?/g;

/**
 * Versions of V8 may differ in the last digit of Math's functions, and a solver carries that on to its tolerance.
 * A number that is itself such an error has no digit in common.
 */
const RELATIVE = 1e-4;
const ABSOLUTE = 1e-7;

function shown({ outputs = [] }) {
  return outputs.flatMap(({ data }) => data?.["text/html"] || data?.[PLOTLY_MIME] ? data : []);
}

function assertSameOutput(actual, expected, place) {
  const texts = [actual, expected].map((data) => JSON.stringify(data[PLOTLY_MIME] ?? data["text/plain"]));
  if (TIMED.test(texts[1]) || expected["text/html"]?.includes('class="progress"')) return;
  assert.equal(actual[CLAIM_MIME]?.verdict, expected[CLAIM_MIME]?.verdict, place);
  const [words, expectedWords] = texts.map((text) => text.replace(NUMBER, "#").replace(/ +/g, " "));
  assert.equal(words, expectedWords, place);
  const [numbers, expectedNumbers] = texts.map((text) => (text.match(NUMBER) ?? []).map(Number));
  expectedNumbers.forEach((value, k) => {
    const isClose = Math.abs(numbers[k] - value) <= RELATIVE * Math.abs(value) + ABSOLUTE;
    assert.ok(isClose, `${place}: ${numbers[k]} for ${value}`);
  });
}

Deno.test(
  { name: "every notebook's quick form gives the kernel's results in its page", ignore: !CHROMIUM },
  async (t) => {
    using out = scratch();
    await using browser = await openBrowser();
    const { page, complaints } = browser;
    const { runAll, notebook } = reader(page);
    page.setDefaultTimeout(900_000);
    for (const name of notebookNames()) {
      await t.step(name, async () => {
        const path = join(ROOT, "notebooks", name);
        const source = await readNotebook(path);
        const blank = notStarted(overrideParameters(source, quickOverrides(source)), "");
        await page.goto(await publish(out.path, name, dirname(path), { ...blank, failure: undefined, quick: true }));
        if (needsOf(source).length > 0) {
          assert.match(await page.locator("p.note").first().innerText(), /a browser cannot start/);
          return assert.equal(await page.getByRole("button", { name: "Run all" }).count(), 0);
        }
        const [kernel, state] = await Promise.all([
          executeNotebook(source, path, { cellSeconds: 900, quick: true, env: AS_IN_A_PAGE }),
          runAll(),
        ]);
        assert.equal(kernel.failure, undefined);
        const { cells } = await notebook();
        // Only a guide or an extension may end at a cell that needs a disk or a process, and that cell must say so.
        const failed = cells.findIndex(({ outputs = [] }) => outputs.some(({ ename }) => ename));
        if (state !== "finished") {
          const said = await page.locator(`#cell-${failed + 1} .live-results`).innerText();
          assert.match(said, /This cell needs a (disk|process)/);
          assert.match(name, /^(guides|extensions)\//, said);
        }
        cells.slice(0, state === "finished" ? undefined : failed).forEach((cell, k) => {
          const [actual, expected] = [cell, kernel.notebook.cells[k]].map(shown);
          assert.equal(actual.length, expected.length, `cell ${k + 1}`);
          expected.forEach((data, n) => assertSameOutput(actual[n], data, `cell ${k + 1}, output ${n + 1}`));
        });
        assert.deepEqual(complaints.splice(0), []);
      });
    }
  },
);
