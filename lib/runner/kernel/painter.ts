/**
 * The entry of the thread that draws the figures' pictures for the lab. A large one takes seconds, during
 * which neither the kernel nor its front could answer Stop.
 *
 * @module
 */
import { messageOf } from "../../checks.ts";
import { type Figure, pictureOf, PLOTLY_MIME } from "../../notebook/figures/mod.ts";
import type { Bundle } from "../../notebook/output/mod.ts";

/** A figure with its picture, or why it has none. */
export type Painted = { id: number; data?: Bundle; error?: string };

interface Thread {
  postMessage(reply: Painted): void;
  onmessage: (event: { data: { id: number; data: Bundle } }) => void;
}

/** JupyterLab draws a figure that has a PNG only once the pointer is over it. So a slider's picture goes in as HTML. */
async function withPicture(data: Bundle): Promise<Bundle> {
  const figure = data[PLOTLY_MIME] as Figure, picture = await pictureOf(figure);
  const html = `<img src="data:image/png;base64,${picture}">`;
  return { ...data, ...figure.layout?.sliders?.length ? { "text/html": html } : { "image/png": picture } };
}

if ("WorkerGlobalScope" in globalThis) {
  const thread = globalThis as unknown as Thread;
  // The first picture takes several times as long as the next, so one is drawn while the kernel starts.
  pictureOf({ data: [{ x: [0, 1], y: [0, 1] }], layout: {} }).catch(() => {});
  thread.onmessage = async ({ data: { id, data } }) => {
    thread.postMessage(
      await withPicture(data).then((data) => ({ id, data }), (error) => ({ id, error: messageOf(error) })),
    );
  };
}
