import { delimiter, join } from "node:path";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { outputOf, ROOT } from "../scripts/project.ts";

/** A notebook's JSON. A text is a code cell, and { markdown } or { parameters } is a cell of that kind. */
export function notebookOf(...cells) {
  const code = (source, tags = []) => ({
    cell_type: "code",
    source,
    metadata: { tags },
    outputs: [],
    execution_count: null,
  });
  const toCell = (cell) =>
    cell.markdown
      ? { cell_type: "markdown", source: cell.markdown, metadata: {} }
      : cell.parameters
      ? code(cell.parameters, ["parameters"])
      : code(cell);
  return { cells: cells.map(toCell), metadata: {}, nbformat: 4, nbformat_minor: 4 };
}

const candidates = (Deno.env.get("PATH") ?? "").split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)));

/** The browser for the report's tests. Without one they show as ignored. */
export const CHROMIUM = Deno.env.get("SETPOINT_CHROMIUM") ?? candidates.find((path) => existsSync(path));

/** Starts the browser. Its driver has a lock file of its own, since `deno task` fetches all that the project's lists. */
export async function launchBrowser() {
  const locate = 'import "playwright-core"; console.log(import.meta.resolve("playwright-core/package.json"))';
  const found = await outputOf(Deno.execPath(), ["eval", "--frozen", locate], join(ROOT, "test/browser_driver"));
  const { chromium } = createRequire(found.trim())("./index.js");
  return await chromium.launch({ executablePath: CHROMIUM, args: ["--disable-gpu", "--disable-quic"] });
}

/** A page in an offline headless browser. `complaints` gathers console errors, exceptions and network requests. */
export async function openBrowser() {
  const browser = await launchBrowser();
  const page = await (await browser.newContext({ offline: true })).newPage(), complaints = [];
  page.setDefaultTimeout(120_000); // A page with figures loads slowly beside other tests.
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("requestfailed", (request) => complaints.push(request.url()));
  page.on("request", (request) => /^(file|data|blob):/.test(request.url()) || complaints.push(request.url()));
  return { page, complaints, [Symbol.asyncDispose]: () => browser.close() };
}
