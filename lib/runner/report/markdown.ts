/** Markdown, maths and code as HTML. */
import katexPackage from "@vscode/markdown-it-katex";
import hljs from "highlight.js/lib/core";
import typescript from "highlight.js/lib/languages/typescript";
import katex from "katex";
import MarkdownIt from "markdown-it";
import { Html, markup } from "../../notebook/html.ts";
import type { Cell } from "../notebook_file.ts";

hljs.registerLanguage("typescript", typescript);

// Raw HTML is off, so a tag in a notebook's prose is shown as text. The plug-in gets our KaTeX, to match our styles.
const converter = new MarkdownIt({ html: false }).use(katexPackage.default as never, { katex, throwOnError: true });

/** A Markdown cell. Links to other notebooks go to their pages, and attached pictures are inlined. */
export function renderMarkdown(source: string, attachments: Cell["attachments"] = {}): Html {
  const inlined = source.replace(/\]\(attachment:([^)\s]+)/g, (whole, name) => {
    const [picture] = Object.entries(Object.hasOwn(attachments, name) ? attachments[name] : {});
    return picture ? `](data:${picture[0]};base64,${[picture[1]].flat().join("").replace(/\s/g, "")}` : whole;
  });
  return new Html(converter.render(inlined).replace(/(<a href="[^":]*)\.ipynb(?=["#])/g, "$1.html"));
}

/** A code cell's source, highlighted. */
export function renderCode(source: string): Html {
  return markup`<pre class="source"><code>${new Html(
    hljs.highlight(source, { language: "typescript" }).value,
  )}</code></pre>`;
}
