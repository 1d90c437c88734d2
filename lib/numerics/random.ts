/** Seeded random numbers. */
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plusFromState } from "pure-rand/generator/xoroshiro128plus";
import { checkNumber } from "../checks.ts";
import { sha256 } from "./sha256.ts";

/** A stream of random numbers. */
export interface Random {
  /** Uniform on [low, high), by default [0, 1). */
  uniform(low?: number, high?: number): number;
  /** Normal, by default with mean 0 and standard deviation 1. */
  normal(mean?: number, deviation?: number): number;
}

function hash(seed: number, label: string): number[] {
  checkNumber("The seed", seed, { integer: true });
  // Each word is read with its least significant byte first.
  const digest = sha256(`${seed}:${label}`);
  const swapped = (w: number): number => w << 24 | (w & 0xff00) << 8 | w >>> 8 & 0xff00 | w >>> 24;
  return [swapped(digest[0]), swapped(digest[1]), swapped(digest[2]), swapped(digest[3])];
}

/** A seed for a named part of a computation. It does not depend on which other parts run, or in what order. */
export function deriveSeed(seed: number, label: string): number {
  return hash(seed, label)[0] >>> 0;
}

/** The same stream for the same integer seed. Seeds are hashed, so streams 1, 2, 3, ... are unrelated. */
export function seededRandom(seed: number): Random {
  const generator = xoroshiro128plusFromState(hash(seed, ""));
  const uniform = (low = 0, high = 1): number => low + (high - low) * uniformFloat64(generator);
  const normal = (mean = 0, deviation = 1): number =>
    mean + deviation * Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform()); // Box-Muller.
  return { uniform, normal };
}
