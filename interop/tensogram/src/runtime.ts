// What ECMWF's binding offers about its own build.
import { checkBytes } from './bytes.js'
import { decode } from './decode.js'
import { encode } from './encode.js'
import { MetadataError } from './errors.js'
import { BUILT_IN } from './pipeline/index.js'
import type { DescriptorInput } from './types.js'
import { ENCODER, hashOf, WIRE_VERSION } from './wire/index.js'

/** Accepted and ignored. */
export interface InitOptions {
  wasmInput?: unknown
}

/** Does nothing: the module is ready once it is imported. */
export async function init(_options?: InitOptions): Promise<void> {}

/** The format's one hash. */
export type HashAlgorithm = 'xxh3'

/** XXH3-64 of some bytes, as 16 hex digits. */
export function computeHash(data: Uint8Array, algorithm: HashAlgorithm = 'xxh3'): string {
  if (algorithm !== 'xxh3') throw new MetadataError(`unknown hash algorithm "${algorithm}": expected xxh3`)
  return hashOf(checkBytes('data', data))
}

/** The version and platform. */
export interface BuildInfo {
  version: string
  wire_version: number
  target: string
  profile: 'release'
}

/** Whether a compression is built in. */
export interface FeatureStatus {
  name: string
  kind: 'compression'
  state: 'on' | 'off'
}

/** The outcome of one round trip. */
export type SelfTestResult =
  { label: string; outcome: 'ok' } | { label: string; outcome: 'failed'; error: string }

/** What `doctor` gives. */
export interface DoctorReport {
  build: BuildInfo
  features: FeatureStatus[]
  self_test: SelfTestResult[]
}

const TRIALS: Record<string, Partial<DescriptorInput>> = {
  none: {},
  zstd: { compression: 'zstd' },
  lz4: { compression: 'lz4' },
  blosc2: { compression: 'blosc2' },
  zfp: { compression: 'zfp', zfp_mode: 'fixed_precision', zfp_precision: 64 },
  szip: {
    encoding: 'simple_packing',
    sp_bits_per_value: 16,
    compression: 'szip',
    szip_rsi: 8,
    szip_block_size: 16,
    szip_flags: 8,
  },
}

/** Lists the codecs, and sends a few values through each pipeline. */
export function doctor(): DoctorReport {
  return {
    build: { version: ENCODER.version, wire_version: WIRE_VERSION, target: 'javascript', profile: 'release' },
    features: [...Object.keys(BUILT_IN), 'sz3'].map((name) => ({
      name,
      kind: 'compression',
      state: name in BUILT_IN ? 'on' : 'off',
    })),
    self_test: Object.entries(TRIALS).map(([label, keys]) => trial(label, keys)),
  }
}

function trial(label: string, keys: Partial<DescriptorInput>): SelfTestResult {
  const data = Float64Array.from({ length: 64 }, (_, index) => index)
  try {
    const message = encode({}, [{ descriptor: { ...keys, shape: [data.length], dtype: 'float64' }, data }])
    const back = decode(message, { verifyHash: true }).objects[0].data() as Float64Array
    if (data.every((value, index) => value === back[index])) return { label, outcome: 'ok' }
    return { label, outcome: 'failed', error: 'the values came back changed' }
  } catch (error) {
    return { label, outcome: 'failed', error: String(error) }
  }
}
