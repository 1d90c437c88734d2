/** A client for one Deno Jupyter kernel, with no Python in between. */
import { createHmac } from "node:crypto";
import { messageOf } from "../checks.ts";
import { Socket } from "./zmtp.ts";

/** A message of the Jupyter protocol. */
export interface Message {
  type: string;
  content: Record<string, unknown>;
  metadata: Record<string, unknown>;
}

/** Where and how a kernel runs. */
export interface KernelOptions {
  /** The folder from which the kernel looks for `deno.json`. */
  configFolder: string;
  /** The folder against which cells resolve relative paths and imports. */
  workingFolder: string;
  env?: Record<string, string>;
}

const DELIMITER = "<IDS|MSG>";
const MARK = "setpoint_mark";
/** Long enough for a first start, which downloads the packages. */
const START_SECONDS = 300;

/** The kernel stalls for good on an error that no cell awaits. This turns such an error into an ordinary output. */
const REPORT_STRAY_ERRORS = `for (const type of ["error", "unhandledrejection"]) addEventListener(type, (event) => {
  event.preventDefault();
  const error = event.reason ?? event.error;
  Deno.jupyter.broadcast("error", {
    ename: String(error?.name ?? "Error"),
    evalue: String(error?.message ?? error) + " (in work that was not awaited)",
    traceback: String(error?.stack ?? "").split("\\n"),
  });
});`;

function freePorts(count: number): number[] {
  const listeners = Array.from({ length: count }, () => Deno.listen({ hostname: "127.0.0.1", port: 0 }));
  return listeners.map((listener) => (listener.close(), listener.addr.port));
}

/** A running kernel. Dispose of it to end its process. */
export class Kernel {
  readonly #key = crypto.randomUUID();
  /** Fires when the kernel can no longer be used, with the cause as its reason. */
  readonly #ended = new AbortController();
  readonly #connectionFile = Deno.makeTempFileSync({ prefix: "setpoint-kernel-", suffix: ".json" });
  readonly #ports = freePorts(5);
  readonly #process: Deno.ChildProcess;
  readonly #exited: Promise<void>;
  #shell?: Socket;
  #onMessage: (message: Message) => void = () => {};

  private constructor({ configFolder, env }: KernelOptions) {
    const [shell_port, iopub_port, stdin_port, control_port, hb_port] = this.#ports;
    const address = { transport: "tcp", ip: "127.0.0.1", shell_port, iopub_port, stdin_port, control_port, hb_port };
    Deno.writeTextFileSync(
      this.#connectionFile,
      JSON.stringify({ ...address, key: this.#key, signature_scheme: "hmac-sha256" }),
    );
    this.#process = new Deno.Command(Deno.execPath(), {
      args: ["jupyter", "--kernel", "--conn", this.#connectionFile],
      cwd: configFolder,
      env: { NO_COLOR: "1", ...env },
      stdin: "null",
      stdout: "null",
      stderr: "piped",
    }).spawn();
    this.#exited = this.#watchProcess();
  }

  async #watchProcess(): Promise<void> {
    let lastWords = "";
    const reader = this.#process.stderr.getReader(), decoder = new TextDecoder();
    const reading = (async (): Promise<void> => {
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        lastWords = (lastWords + decoder.decode(chunk.value, { stream: true })).slice(-1500);
      }
    })();
    const { code, signal } = await this.#process.status;
    await this.#briefly(reading, 100); // A process that a cell started may hold the pipe open.
    await reader.cancel();
    const said = lastWords.split("\n").filter((line) => line.trim() !== "" && !line.includes("is unstable")).join("\n");
    this.#ended.abort(new Error(`The kernel died (${signal ?? `exit code ${code}`})${said && `:\n${said}`}`));
  }

  async #briefly(work: Promise<unknown>, milliseconds: number): Promise<void> {
    const late = Promise.withResolvers<void>(), timer = setTimeout(late.resolve, milliseconds);
    await Promise.race([work, late.promise]).finally(() => clearTimeout(timer));
  }

  /** Starts a fresh kernel. A port can be taken between our choosing and its binding it, so it gets three tries. */
  static async start(options: KernelOptions, triesLeft = 3): Promise<Kernel> {
    const kernel = new Kernel(options);
    try {
      await kernel.#within(START_SECONDS, () => kernel.#connect());
      await kernel.execute(
        `Deno.chdir(${JSON.stringify(options.workingFolder)}); ${REPORT_STRAY_ERRORS}`,
        START_SECONDS,
      );
      return kernel;
    } catch (error) {
      await kernel[Symbol.asyncDispose]();
      if (triesLeft > 1 && messageOf(error).includes("AddrInUse")) return Kernel.start(options, triesLeft - 1);
      throw error;
    }
  }

  async #connect(): Promise<void> {
    const { signal } = this.#ended;
    const [shell, iopub] = await Promise.all([
      Socket.connect(this.#ports[0], "DEALER", signal),
      Socket.connect(this.#ports[1], "SUB", signal),
    ]);
    this.#shell = shell;
    // The subscription takes effect a moment later, and what is published before then is dropped.
    let heard = false;
    this.#onMessage = () => heard = true;
    this.#listen(iopub);
    while (!heard) {
      await this.#request("kernel_info_request", {});
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  }

  async #listen(iopub: Socket): Promise<void> {
    try {
      while (true) this.#onMessage(this.#decode(await iopub.receive()));
    } catch (error) {
      await this.#briefly(this.#exited, 1000); // If the process has died, that is the better explanation.
      this.#ended.abort(new Error(`The kernel's output was cut off: ${messageOf(error)}`));
    }
  }

  #sign(parts: readonly string[]): string {
    return parts.reduce((hmac, part) => hmac.update(part), createHmac("sha256", this.#key)).digest("hex");
  }

  #decode(parts: string[]): Message {
    const [signature, ...body] = parts.slice(parts.indexOf(DELIMITER) + 1).slice(0, 5);
    if (signature !== this.#sign(body)) throw new Error("a message arrived damaged");
    const [header, , metadata, content] = body.map((part) => JSON.parse(part));
    return { type: header.msg_type, content, metadata };
  }

  async #request(type: string, content: object): Promise<Message> {
    const header = { msg_id: crypto.randomUUID(), session: "setpoint", username: "", msg_type: type, version: "5.3" };
    const body = [{ ...header, date: new Date().toISOString() }, {}, {}, content].map((part) => JSON.stringify(part));
    await this.#shell!.send([DELIMITER, this.#sign(body), ...body]);
    return this.#decode(await this.#shell!.receive());
  }

  /** Runs work that needs the kernel. It fails with the cause if the kernel dies or the time runs out. */
  async #within<T>(seconds: number, work: () => Promise<T>): Promise<T> {
    const { signal } = this.#ended,
      ended = Promise.withResolvers<never>(),
      fail = (): void => ended.reject(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener("abort", fail);
    const timer = setTimeout(() => this.#ended.abort(new Error(`It timed out after ${seconds} s`)), seconds * 1000);
    try {
      return await Promise.race([work(), ended.promise]);
    } catch (error) {
      if (!signal.aborted) await this.#briefly(this.#exited, 1000);
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", fail);
    }
  }

  /**
   * Runs code, passes on each message that it publishes, and returns whether it ended without an error.
   *
   * The kernel reports a cell as done while its outputs may still be queued. So a mark is sent through the same queue
   * after it, and the cell's outputs are all those that come before the mark.
   */
  execute(code: string, seconds: number, onMessage: (message: Message) => void = () => {}): Promise<boolean> {
    const run = (code: string, silent: boolean): Promise<Message> =>
      this.#request("execute_request", {
        code,
        silent,
        store_history: !silent,
        user_expressions: {},
        allow_stdin: false,
      });
    return this.#within(seconds, async () => {
      const marked = Promise.withResolvers<void>();
      this.#onMessage = (message) => message.type === MARK ? marked.resolve() : onMessage(message);
      const reply = await run(code, false);
      await run(`await Deno.jupyter.broadcast("${MARK}", {})`, true);
      await marked.promise;
      return reply.content.status === "ok";
    });
  }

  /** Ends the kernel at once. Work in progress fails with the reason. */
  stop(reason: Error): void {
    this.#ended.abort(reason);
    try {
      this.#process.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.stop(new Error("The kernel was stopped"));
    await this.#exited;
    await Deno.remove(this.#connectionFile);
  }
}
