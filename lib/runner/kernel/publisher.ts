/** What the lab's front publishes: every output in its order, and each figure with its picture. */
import { moduleUrl } from "../../io/files/mod.ts";
import { PLOTLY_MIME } from "../../notebook/figures/mod.ts";
import type { Bundle } from "../../notebook/output/mod.ts";
import { type Connection, encode, type Header, type Message } from "./messages.ts";
import type { Painted } from "./painter.ts";
import { Socket } from "./zmtp.ts";

/** The output channel of a front. */
export class Publisher {
  readonly #subscribers = new Set<Socket>();
  readonly #pictures = new Map<number, (painted: Painted) => void>();
  #painter?: Worker = this.#startPainter();
  #painted = 0;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly connection: Connection) {
    Socket.serve(connection.ip, connection.iopub_port, "PUB", async (peer) => {
      this.#subscribers.add(peer);
      try {
        while (true) await peer.receive();
      } finally {
        this.#subscribers.delete(peer);
      }
    });
  }

  #startPainter(): Worker {
    const painter = new Worker(moduleUrl("runner/kernel/painter"), { type: "module" });
    painter.onmessage = ({ data }: MessageEvent<Painted>) => this.#pictures.get(data.id)?.(data);
    painter.onerror = (event) => (event.preventDefault(), this.#painter = undefined, this.skipPictures());
    return painter;
  }

  async #paint(message: Message): Promise<Message[]> {
    const data = message.content.data as Bundle | undefined;
    if (!data?.[PLOTLY_MIME] || "image/png" in data) return [message];
    this.#painter ??= this.#startPainter();
    const id = ++this.#painted;
    this.#painter.postMessage({ id, data });
    const painted = await new Promise<Painted>((resolve) => this.#pictures.set(id, resolve));
    this.#pictures.delete(id);
    const figure = { ...message, content: { ...message.content, data: painted.data ?? data } };
    const text = `The figure's picture could not be drawn: ${painted.error}\n`;
    return painted.error ? [figure, { type: "stream", content: { name: "stderr", text } }] : [figure];
  }

  /** Lets the figures that wait for their pictures go without. */
  skipPictures(): void {
    this.#pictures.forEach((resolve, id) => resolve({ id }));
  }

  /** Publishes a message after all those that were given before it. */
  publish(message: Message, parent: Header): Promise<unknown> {
    const painting = this.#paint(message);
    return this.#queue = this.#queue.then(async () => {
      for (const one of await painting) this.publishNow(one, parent);
    });
  }

  /** Publishes a message at once. A subscriber that has left is no error. */
  publishNow(message: Message, parent: Header): void {
    const frames = encode(this.connection.key, message, parent);
    for (const peer of this.#subscribers) peer.send(frames).catch(() => {});
  }
}
