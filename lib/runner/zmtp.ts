/** The part of ZeroMQ's wire protocol (ZMTP 3.0, with no security handshake) that a Jupyter client needs. */
import { Buffer } from "node:buffer";
import { setTimeout as delay } from "node:timers/promises";

const MORE = 1, LONG = 2, COMMAND = 4;
/** A Jupyter message has a delimiter, a signature and four parts in JSON. Any frames after them are binary. */
const TEXT_FRAMES = 6;

function frame(flags: number, body: Buffer): Buffer {
  if (body.length < 256) return Buffer.concat([Buffer.from([flags, body.length]), body]);
  const header = Buffer.alloc(9);
  header[0] = flags | LONG;
  header.writeBigUInt64BE(BigInt(body.length), 1);
  return Buffer.concat([header, body]);
}

/** A connection that sends and receives messages, each a list of texts. */
export class Socket {
  private unread: Buffer = Buffer.alloc(0);
  private readonly setAside: string[][] = [];

  private constructor(private readonly connection: Deno.TcpConn) {}

  /** Connects to a port on loopback, retrying until something listens there or the signal fires. */
  static async connect(port: number, type: "DEALER" | "SUB", signal: AbortSignal): Promise<Socket> {
    let connection: Deno.TcpConn | undefined;
    while (!connection) {
      signal.throwIfAborted();
      connection = await Deno.connect({ hostname: "127.0.0.1", port })
        .catch(() => delay(20, undefined));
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

  /** Waits until there is something to read. */
  private async fill(): Promise<void> {
    if (this.unread.length > 0) return;
    const chunk = Buffer.allocUnsafeSlow(2 ** 16), count = await this.connection.read(chunk);
    if (count === null) throw new Error("The kernel closed the connection");
    this.unread = chunk.subarray(0, count);
  }

  /**
   * Reads so many bytes. Deno's kernel writes a large output in several goes, and may put a whole status message in
   * between. A message starts with the byte 1, which JSON text never holds, so in text such a message is set aside.
   */
  private async read(length: number, isText = false): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let left = length; left > 0;) {
      await this.fill();
      const available = this.unread.subarray(0, left), intruder = isText ? available.indexOf(MORE) : -1;
      const part = intruder < 0 ? available : available.subarray(0, intruder);
      parts.push(part);
      left -= part.length;
      this.unread = this.unread.subarray(part.length);
      if (intruder >= 0) this.setAside.push(await this.readMessage());
    }
    return Buffer.concat(parts);
  }

  private async readMessage(): Promise<string[]> {
    const parts: string[] = [];
    while (true) {
      const [flags] = await this.read(1), size = await this.read(flags & LONG ? 8 : 1);
      const length = flags & LONG ? Number(size.readBigUInt64BE()) : size[0];
      const body = await this.read(length, !(flags & COMMAND) && parts.length < TEXT_FRAMES);
      if (flags & COMMAND) continue;
      parts.push(body.toString());
      if (!(flags & MORE)) return parts;
    }
  }

  send(parts: readonly string[]): Promise<void> {
    return this.write(Buffer.concat(parts.map((part, k) => frame(k < parts.length - 1 ? MORE : 0, Buffer.from(part)))));
  }

  async receive(): Promise<string[]> {
    return this.setAside.shift() ?? await this.readMessage();
  }

  private close(): void {
    this.connection.close();
  }
}
