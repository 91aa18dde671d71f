// Between bytes, samples, and the predictor's codes.
import type { Layout } from './layout.js'

/** Fills `samples` from the start of `bytes`. */
export function loadSamples(bytes: Uint8Array, samples: Uint32Array, layout: Layout): void {
  const { sampleBytes, littleEndian } = layout
  samples.fill(0)
  for (let byte = 0; byte < sampleBytes; byte++) {
    const shift = 8 * (littleEndian ? byte : sampleBytes - 1 - byte)
    for (let i = 0, at = byte; i < samples.length; i++, at += sampleBytes) samples[i] |= bytes[at] << shift
  }
}

/** Writes `samples` to the start of `bytes`. */
export function storeSamples(samples: Uint32Array, bytes: Uint8Array, layout: Layout): void {
  const { sampleBytes, littleEndian } = layout
  for (let byte = 0; byte < sampleBytes; byte++) {
    const shift = 8 * (littleEndian ? byte : sampleBytes - 1 - byte)
    for (let i = 0, at = byte; i < samples.length; i++, at += sampleBytes) bytes[at] = samples[i] >>> shift
  }
}

/** Replaces each sample but the first by a code for its step from the one before. */
export function predict(samples: Uint32Array, { bits, signBit }: Layout): void {
  const max = 2 ** bits - 1
  let previous = (samples[0] ^ signBit) >>> 0
  for (let i = 1; i < samples.length; i++) {
    const sample = (samples[i] ^ signBit) >>> 0
    const step = sample - previous
    const room = Math.min(previous, max - previous)
    const size = Math.abs(step)
    samples[i] = size > room ? room + size : (step << 1) ^ (step >> 31)
    previous = sample
  }
}

/** Undoes `predict`. */
export function restore(codes: Uint32Array, { bits, signBit }: Layout): void {
  const max = 2 ** bits - 1
  let sample = (codes[0] ^ signBit) >>> 0
  for (let i = 1; i < codes.length; i++) {
    const code = codes[i]
    const room = Math.min(sample, max - sample)
    if (code <= 2 * room) sample += (code >>> 1) ^ -(code & 1)
    else sample = room === sample ? code : max - code
    codes[i] = sample ^ signBit
  }
}
