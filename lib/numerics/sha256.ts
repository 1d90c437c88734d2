/** SHA-256 of a short text (FIPS 180-4). A learner hashes two at each step, and `node:crypto` takes ten times as long. */

const PRIMES: number[] = [];
for (let n = 2; PRIMES.length < 64; n++) if (PRIMES.every((prime) => n % prime !== 0)) PRIMES.push(n);

const leadingBits = (root: number): number => (root % 1) * 2 ** 32 | 0;
const FIRST = Int32Array.from(PRIMES.slice(0, 8), (prime) => leadingBits(Math.sqrt(prime)));
const ROUNDS = Int32Array.from(PRIMES, (prime) => leadingBits(Math.cbrt(prime)));

const schedule = new Int32Array(64);

const turned = (word: number, bits: number): number => word >>> bits | word << 32 - bits;

/** Mixes the block in the first 16 words of `schedule` into a state. */
function compress(state: Int32Array): void {
  const w = schedule;
  for (let t = 16; t < 64; t++) {
    const x = w[t - 15];
    const y = w[t - 2];
    w[t] = w[t - 16] + (turned(x, 7) ^ turned(x, 18) ^ x >>> 3) + w[t - 7] + (turned(y, 17) ^ turned(y, 19) ^ y >>> 10);
  }
  let { 0: a, 1: b, 2: c, 3: d, 4: e, 5: f, 6: g, 7: h } = state;
  for (let t = 0; t < 64; t++) {
    const first = h + (turned(e, 6) ^ turned(e, 11) ^ turned(e, 25)) + (e & f ^ ~e & g) + ROUNDS[t] + w[t] | 0;
    const second = (turned(a, 2) ^ turned(a, 13) ^ turned(a, 22)) + (a & b ^ a & c ^ b & c) | 0;
    h = g;
    g = f;
    f = e;
    e = d + first | 0;
    d = c;
    c = b;
    b = a;
    a = first + second | 0;
  }
  state[0] += a;
  state[1] += b;
  state[2] += c;
  state[3] += d;
  state[4] += e;
  state[5] += f;
  state[6] += g;
  state[7] += h;
}

/** The digest of a text in UTF-8, as eight signed words whose most significant byte comes first. */
export function sha256(text: string): Int32Array {
  const bytes = /[^ -~]/.test(text) ? new TextEncoder().encode(text) : undefined;
  const { length } = bytes ?? text;
  const state = FIRST.slice();
  // The text is followed by a bit 1, by zeros, and by its length in bits, which takes 8 bytes.
  for (let start = 0; start < length + 9; start += 64) {
    for (let t = 0; t < 16; t++) schedule[t] = 0;
    for (let i = start; i <= length && i < start + 64; i++) {
      const byte = i === length ? 0x80 : bytes ? bytes[i] : text.charCodeAt(i);
      schedule[i - start >> 2] |= byte << 24 - 8 * (i & 3);
    }
    if (start + 64 >= length + 9) [schedule[14], schedule[15]] = [length >>> 29, length << 3];
    compress(state);
  }
  return state;
}
