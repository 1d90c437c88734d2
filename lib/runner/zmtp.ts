/** The part of ZeroMQ's wire protocol (ZMTP 3.0, with no security handshake) that a Jupyter client needs. */
import { Buffer } from "node:buffer";

const MORE = 1, LONG = 2, COMMAND = 4;

function frame(flags: number, body: Buffer): Buffer {
  if (body.length < 256) return Buffer.concat([Buffer.from([flags, body.length]), body]);
  const header = Buffer.alloc(9);
  header[0] = flags | LONG;
  header.writeBigUInt64BE(BigInt(body.length), 1);
  return Buffer.concat([header, body]);
}

/** A connection that sends and receives messages, each a list of texts. */
export class Socket {
  private constructor(private readonly connection: Deno.TcpConn) {}

  /** Connects to a port on loopback, retrying until something listens there or the signal fires. */
  static async connect(port: number, type: "DEALER" | "SUB", signal: AbortSignal): Promise<Socket> {
    let connection: Deno.TcpConn | undefined;
    while (!connection) {
      signal.throwIfAborted();
      connection = await Deno.connect({ hostname: "127.0.0.1", port })
        .catch(() => new Promise<undefined>((resolve) => setTimeout(resolve, 20)));
    }
    connection.setNoDelay(true);
    const socket = new Socket(connection), greeting = Buffer.alloc(64);
    signal.addEventListener("abort", () => socket.close(), { once: true });
    signal.throwIfAborted();
    greeting.set([0xff, 0, 0, 0, 0, 0, 0, 0, 0, 0x7f, 3, 0, ...Buffer.from("NULL")]);
    await socket.write(greeting);
    await socket.read(greeting.length);
    await socket.write(
      frame(COMMAND, Buffer.from(`\x05READY\x0bSocket-Type\0\0\0${String.fromCharCode(type.length)}${type}`)),
    );
    if (type === "SUB") await socket.send(["\x01"]); // Subscribes to everything.
    return socket;
  }

  private async write(bytes: Uint8Array): Promise<void> {
    for (let offset = 0; offset < bytes.length;) offset += await this.connection.write(bytes.subarray(offset));
  }

  private async read(length: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let offset = 0; offset < length;) {
      const count = await this.connection.read(bytes.subarray(offset));
      if (count === null) throw new Error("The kernel closed the connection");
      offset += count;
    }
    return bytes;
  }

  send(parts: readonly string[]): Promise<void> {
    return this.write(Buffer.concat(parts.map((part, k) => frame(k < parts.length - 1 ? MORE : 0, Buffer.from(part)))));
  }

  async receive(): Promise<string[]> {
    const parts: string[] = [];
    while (true) {
      const [flags, short] = await this.read(2);
      const length = flags & LONG
        ? Number(Buffer.concat([Buffer.of(short), await this.read(7)]).readBigUInt64BE())
        : short;
      const body = await this.read(length);
      if (flags & COMMAND) continue;
      parts.push(body.toString());
      if (!(flags & MORE)) return parts;
    }
  }

  private close(): void {
    this.connection.close();
  }
}
