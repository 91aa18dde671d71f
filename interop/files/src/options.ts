import { type Registry, TensoError } from '#codec'

/** Options of `saveFile`. One that the format cannot honour is refused. */
export interface SaveOptions {
  /** The format to write, in place of the one that the extension names. */
  format?: 'tenso' | 'ztensor' | 'safetensors' | 'npy' | 'npz' | 'tensogram'
  /** Stored with the file: `.zt`, `.tgm`, and safetensors, which takes strings only. */
  attributes?: Record<string, unknown>
  /** LZ4 in Tenso, deflate in `.npz`, zstd in `.zt` and `.tgm`, where a number is its level. */
  compress?: boolean | number
  /** Adds a hash to each tensor of a Tenso file. */
  checkIntegrity?: boolean
  /** The algorithm of the checksums in a `.zt` file. */
  checksum?: string
  /** The version of a `.zt` file. */
  version?: string | number
  registry?: Registry
  signal?: AbortSignal
}

const FORMAT_OPTIONS = ['attributes', 'compress', 'checkIntegrity', 'checksum', 'version'] as const

/** Refuses each option that asks for something and is not among those that a format honours. */
export function refuseOptions(format: string, options: SaveOptions, honoured: readonly string[]): void {
  for (const name of FORMAT_OPTIONS) {
    const value = options[name]
    const asks = typeof value === 'object' ? Object.keys(value ?? {}).length > 0 : Boolean(value)
    if (asks && !honoured.includes(name)) {
      throw new TensoError(
        'INVALID_ARGUMENT',
        `${format} cannot honour ${name}: leave it out, or use another format`,
      )
    }
  }
}
