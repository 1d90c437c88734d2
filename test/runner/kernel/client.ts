import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { decode, encode, newHeader } from "../../../lib/runner/kernel/messages.ts";
import { Socket } from "../../../lib/runner/kernel/zmtp.ts";
import { ROOT, scratch } from "../../helpers.ts";

/** The lab's kernel, or with `plain` Deno's own, and a front end for it. */
export async function startKernel({ plain = false, files = {}, root = ROOT } = {}) {
  const listeners = Array.from({ length: 5 }, () => Deno.listen({ hostname: "127.0.0.1", port: 0 }));
  const [shell_port, iopub_port, control_port, stdin_port, hb_port] = listeners.map(({ addr }) => addr.port);
  const ip = "127.0.0.1", key = "secret", ports = { shell_port, iopub_port, control_port, stdin_port, hb_port };
  const connection = { ip, key, transport: "tcp", signature_scheme: "hmac-sha256", ...ports };
  const folder = scratch({ "connection.json": JSON.stringify(connection), ...files });
  const program = plain ? ["jupyter", "--kernel", "--conn"] : ["run", "-A", join(root, "lib/cli/main.ts"), "kernel"];
  listeners.forEach((listener) => listener.close());
  const child = new Deno.Command(Deno.execPath(), {
    args: [...program, join(folder.path, "connection.json")],
    cwd: plain ? root : folder.path,
    env: { INIT_CWD: "" },
    stderr: "null",
  }).spawn();
  const closed = new AbortController(), heard = [];
  const [shell, control, iopub] = await Promise.all(
    [[shell_port, "DEALER"], [control_port, "DEALER"], [iopub_port, "SUB"]]
      .map(([port, type]) => Socket.connect(ip, port, type, closed.signal)),
  );
  const listening = [shell, control, iopub].map(async (socket) => {
    while (true) heard.push(decode(key, await socket.receive()));
  }).map((loop) => loop.catch(() => {}));

  async function until(condition) {
    for (let waited = 0; !heard.some(condition); waited += 5) {
      if (waited > 120_000) throw new Error("The kernel does not answer");
      await delay(5);
    }
    return heard.find(condition);
  }

  async function request(type, content, metadata = {}) {
    const header = newHeader(type), own = ({ parent }) => parent.msg_id === header.msg_id;
    await shell.send(encode(key, { type, content, metadata }, {}, header));
    const reply = await until((message) => own(message) && message.type.endsWith("_reply"));
    if (type === "execute_request") {
      await until((message) => own(message) && message.content.execution_state === "idle");
    }
    const outputs = heard.filter(own).filter(({ type }) => !/^status$|_reply$|_input$/.test(type)).map((one) =>
      one.content
    );
    const text = outputs.map((one) => one.text ?? one.data?.["text/plain"] ?? one.traceback.join("\n")).join("\n");
    return { ...reply.content, outputs, text };
  }

  const run = (code, cellId) => request("execute_request", { code }, { cellId });
  while (!heard.some(({ type }) => type === "status")) await request("kernel_info_request", {});
  return {
    request,
    run,
    /** Runs a cell, and presses Stop once it has printed "ready". */
    async stop(code, cellId) {
      const from = heard.length, running = run(code, cellId);
      await until(({ content }, k) => k >= from && content.text?.includes("ready"));
      await control.send(encode(key, { type: "interrupt_request", content: {} }));
      return await running;
    },
    async [Symbol.asyncDispose]() {
      child.kill();
      await child.status;
      closed.abort();
      await Promise.all(listening);
      folder[Symbol.dispose]();
    },
  };
}
