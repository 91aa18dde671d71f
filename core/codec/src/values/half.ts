/** Conversions between numbers and the bits of a 16-bit float. */
export interface HalfFormat {
  /** Rounds once, to nearest even, straight from the double. */
  toBits(value: number): number
  fromBits(bits: number): number
}

const double = new Float64Array(1)
const doubleWords = new Uint32Array(double.buffer)

/** Adding this and taking it away rounds a small positive number to the nearest even integer. */
const ROUNDER = 2 ** 52

function halfFormat(fractionBits: number): HalfFormat {
  const implicitOne = 1 << fractionBits
  const topExponent = 0x7fff >> fractionBits
  const bias = topExponent >> 1
  const infinity = topExponent << fractionBits
  // The gap between neighbours under each exponent. Subnormals share that of exponent 1.
  const gaps = Float64Array.from(
    { length: topExponent },
    (_, e) => 2 ** (Math.max(e, 1) - bias - fractionBits),
  )
  return {
    toBits(value) {
      double[0] = value
      const sign = (doubleWords[1] >>> 16) & 0x8000
      const exponent = Math.max(((doubleWords[1] >>> 20) & 0x7ff) - 1023 + bias, 1)
      if (exponent >= topExponent) return sign | infinity | (Number.isNaN(value) ? implicitOne >> 1 : 0)
      // Rounding up may carry into the exponent, and from the largest one into infinity: both are right.
      const steps = Math.abs(value) / gaps[exponent] + ROUNDER - ROUNDER
      return sign | (((exponent - 1) << fractionBits) + steps)
    },
    fromBits(bits) {
      const sign = bits & 0x8000 ? -1 : 1
      const exponent = (bits & 0x7fff) >> fractionBits
      const fraction = bits & (implicitOne - 1)
      if (exponent === topExponent) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY
      return sign * (exponent ? implicitOne + fraction : fraction) * gaps[exponent]
    },
  }
}

/** The two dtypes that are held as bits. */
export const HALF_FORMATS: Partial<Record<string, HalfFormat>> = {
  float16: halfFormat(10),
  bfloat16: halfFormat(7),
}
