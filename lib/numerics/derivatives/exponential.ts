/** eˣ of two numbers at once, in line. Two calls to `Math.exp` take three times as long. It is within two units in the last place. */
import { GET, PAIRED, SET, unsigned } from "./wasm.ts";

/** Unlike `min` and `max`, these are one instruction of the processor. They keep a first operand that is NaN. */
const [AT_MOST, AT_LEAST] = [246, 247].map((code) => [0xfd, ...unsigned(code)]);

/** Moves the last 12 bits of each number to its sign and exponent. */
const TO_EXPONENT = [0x41, 52, 0xfd, ...unsigned(203)];

/** To add this rounds a number to a whole one, and leaves that in its last bits. */
const ROUNDER = 1.5 * 2 ** 52;
const BIASED = ROUNDER + 1023;

/** ln 2 in two parts, of which the first has so few bits that its multiples are exact. */
const LN2_HIGH = 0.6931471803691238;
const LN2_LOW = 1.9082149292705877e-10;

/** 1/2! to 1/13!. The next term of the series is under 5e-18. */
const SERIES = [1 / 2];
while (SERIES.length < 12) SERIES.push(SERIES.at(-1)! / (SERIES.length + 2));

/** The number of local variables that it needs. */
export const EXPONENTIAL_LOCALS = 5;

type Code = number[];

/** The instructions for eˣ = 2ᵏ eʳ, with the locals from `firstLocal` on. */
export function pairedExponential(x: Code, constant: (value: number) => Code, firstLocal: number): Code {
  const code: Code = [];
  const kept = (local: number, value: Code): Code => {
    code.push(...value, SET, ...unsigned(firstLocal + local));
    return [GET, ...unsigned(firstLocal + local)];
  };
  const [add, sub, mul] = [PAIRED.add, PAIRED.sub, PAIRED.mul].map((op) => (a: Code, b: Code) => [...a, ...b, ...op]);
  const limited = kept(0, [...x, ...constant(-746), ...AT_LEAST, ...constant(710), ...AT_MOST]);
  const k = kept(1, sub(add(mul(limited, constant(Math.LOG2E)), constant(ROUNDER)), constant(ROUNDER)));
  const r = kept(0, sub(sub(limited, mul(k, constant(LN2_HIGH))), mul(k, constant(LN2_LOW))));
  const r2 = kept(2, mul(r, r));
  const r4 = kept(3, mul(r2, r2));
  // Estrin's scheme, whose terms do not wait for each other.
  const two = (i: number): Code => add(constant(SERIES[i]), mul(r, constant(SERIES[i + 1])));
  const four = (i: number): Code => add(two(i), mul(r2, two(i + 2)));
  const near = add(constant(1), add(r, mul(r2, add(four(0), mul(r4, add(four(4), mul(r4, four(8))))))));
  // 2ᵏ is taken as two factors, so that a result can overflow or vanish.
  const half = kept(4, add(mul(k, constant(0.5)), constant(BIASED)));
  const rest = add(sub(k, sub(half, constant(BIASED))), constant(BIASED));
  return [...code, ...mul(mul(near, [...half, ...TO_EXPONENT]), [...rest, ...TO_EXPONENT])];
}
