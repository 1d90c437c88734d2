import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { ROOT, scratch, setpoint } from "../helpers.ts";
import { CHROMIUM, launchBrowser, notebookOf } from "../notebook_helpers.ts";

const JUPYTER = Deno.env.get("SETPOINT_JUPYTER");
const KERNEL = { kernelspec: { name: "deno", display_name: "Deno", language: "typescript" } };

const SLIDER = `import { show, slider } from "setpoint/notebook";
const axes = { title: "Oil", x: { label: "Gas", unit: "" }, y: { label: "Oil", unit: "" } };
await show(slider("gain", [1, 2].map((value) => ({ value, figure: { ...axes, series: [{ name: "a", x: [0, 1], y: [0, value] }] } }))));`;

/** The command lines of the processes that work in a folder. */
function processesIn(folder) {
  return [...Deno.readDirSync("/proc")].flatMap(({ name }) => {
    try {
      return Deno.readLinkSync(`/proc/${name}/cwd`).startsWith(folder)
        ? [Deno.readTextFileSync(`/proc/${name}/cmdline`)]
        : [];
    } catch {
      return []; // It is no process, or has ended.
    }
  });
}

/** `lab` in a new study, with no terminal, and a browser on it. */
async function openLab(study, home) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 }), { port } = listener.addr;
  listener.close();
  const server = ["--no-browser", "--allow-root", "--ip=127.0.0.1", `--port=${port}`, "--IdentityProvider.token=t"];
  const offline = [
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.expose_app_in_browser=True",
  ];
  const { denoDir } = JSON.parse(
    new TextDecoder().decode(new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync().stdout),
  );
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", join(ROOT, "lib/cli/main.ts"), "lab", ...server, ...offline],
    cwd: study,
    env: {
      PATH: [dirname(JUPYTER), Deno.env.get("PATH")].join(delimiter),
      INIT_CWD: study,
      DENO_DIR: denoDir,
      XDG_CACHE_HOME: home,
      JUPYTER_CONFIG_DIR: home,
      JUPYTER_DATA_DIR: home,
    },
    stdin: "null",
    stderr: "null",
  }).spawn();
  const browser = await launchBrowser();
  const page = await browser.newPage({ viewport: { width: 1200, height: 1400 } }), url = `http://127.0.0.1:${port}`;
  page.setDefaultTimeout(120_000);
  for (let tries = 0; tries < 600 && !await page.goto(`${url}/?token=t`).catch(() => false); tries++) await delay(200);
  return {
    page,
    async [Symbol.asyncDispose]() {
      await browser.close();
      child.kill("SIGINT");
      assert.equal((await child.status).code, 0);
    },
  };
}

/** Opens a notebook, and gives what a user does with it. */
async function open(page, path) {
  const command = (name, args) =>
    page.evaluate(([name, args]) => void jupyterapp.commands.execute(name, args), [name, args]);
  await command("docmanager:open", { path });
  await page.waitForFunction((path) => {
    const panel = jupyterapp.shell.currentWidget;
    return panel?.context?.path === path && panel.sessionContext.session?.kernel?.status === "idle";
  }, path);
  const cells = () => page.evaluate(() => jupyterapp.shell.currentWidget.model.toJSON().cells);
  const indexOf = async (part) =>
    (await cells()).findIndex(({ source, cell_type }) => cell_type === "code" && source.includes(part));
  const select = async (part) =>
    page.evaluate((k) => void (jupyterapp.shell.currentWidget.content.activeCellIndex = k), await indexOf(part));
  return {
    command,
    outputs: async (part) => (await cells())[await indexOf(part)].outputs,
    async edit(from, to) {
      await select(from);
      await page.evaluate(([from, to]) => {
        const cell = jupyterapp.shell.currentWidget.content.activeCell.model.sharedModel;
        cell.setSource(cell.getSource().replace(from, to));
      }, [from, to]);
    },
    async run(part) {
      await select(part);
      await page.evaluate(() => jupyterapp.commands.execute("notebook:run-cell").then(() => {}));
    },
    runAll: () => page.evaluate(() => jupyterapp.commands.execute("notebook:run-all-cells").then(() => {}, () => {})),
    shows: (text) =>
      page.waitForFunction(
        (text) => {
          const { cells } = jupyterapp.shell.currentWidget.model.toJSON();
          return new RegExp(text).test(JSON.stringify(cells.map(({ outputs }) => outputs)));
        },
        text,
        { polling: 200 },
      ),
  };
}

const ignore = !JUPYTER || !CHROMIUM || Deno.build.os !== "linux";

Deno.test("a user edits cells in JupyterLab", { ignore, sanitizeResources: false, sanitizeOps: false }, async (t) => {
  using folder = scratch();
  const study = join(Deno.realPathSync(folder.path), "study");
  await setpoint(["new", study]);
  const own = notebookOf(SLIDER, "const noise = 0.3;", "console.log('noise', noise)", "sweep");
  Deno.writeTextFileSync(join(study, "own.ipynb"), JSON.stringify({ ...own, metadata: KERNEL }));
  cpSync(join(ROOT, "notebooks/a_allocation/5_random_starts.ipynb"), join(study, "starts.ipynb"));
  cpSync(join(ROOT, "notebooks/e_regression/1_infinite_weights.ipynb"), join(study, "weights.ipynb"));
  {
    await using lab = await openLab(study, join(folder.path, "home"));
    const { page } = lab;

    await t.step("it opens on the study", async () => {
      await page.waitForFunction(() => globalThis.jupyterapp?.shell.currentWidget?.context?.path === "study.ipynb");
    });
    await t.step("a slider shows at once, a typo ends Run All, and Shift-Tab explains a name", async () => {
      const notebook = await open(page, "own.ipynb");
      await notebook.edit("0.3", "0,3");
      await notebook.runAll();
      await page.locator(".slider-container").waitFor();
      await page.getByText(/SyntaxError: .*line 1/).waitFor();
      assert.deepEqual(await notebook.outputs("console.log"), []);
      await page.locator(".jp-NotebookPanel:visible .cm-content").last().click();
      await page.keyboard.press("Shift+Tab");
      await page.locator(".jp-Tooltip").getByText("every point of a grid").waitFor();
      await page.keyboard.press("Escape");
    });
    await t.step("a claim follows the weight that it was computed with", async () => {
      const notebook = await open(page, "weights.ipynb");
      const claim = async (id) => (await notebook.outputs(id)).at(-1).data["text/plain"];
      await notebook.runAll();
      await notebook.edit("largeWeight = 1e14", "largeWeight = 1e7");
      await notebook.run("largeWeight = 1e7");
      await notebook.run("E.large-weight-fails");
      assert.match(await claim("E.large-weight-fails"), /Caveat: Changed parameters: largeWeight = 10000000\./);
      await notebook.edit("seed = 1", "seed = 2");
      await notebook.run("seed = 2");
      await notebook.run("E.slopes");
      assert.match(await claim("E.slopes"), /: stale\n[^]*seed = 1, which is now 2/);
    });
    await t.step("Stop ends a long sweep, and no claim is made of it", async () => {
      const notebook = await open(page, "starts.ipynb");
      await notebook.edit("fieldCount = 24", "fieldCount = 400");
      const running = notebook.runAll();
      await notebook.shows("Fields: \\d+ of 400");
      await notebook.command("notebook:interrupt-kernel");
      await running;
      const stopped = (await notebook.outputs('progress("Fields")')).at(-1);
      assert.match(
        stopped.evalue,
        /^The cell was stopped.* [1-9]\d* of 400 points had finished, and are in finishedPoints\.$/,
      );
      assert.deepEqual(await notebook.outputs("A.random-starts-oil"), []);
    });
  }
  await t.step("one signal ends it, with every kernel", async () => {
    for (let waited = 0; waited < 100 && processesIn(study).length > 0; waited++) await delay(100);
    assert.deepEqual(processesIn(study), []);
  });
});
