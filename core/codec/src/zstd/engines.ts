// Two builds of the reference library: Node's own from 22.15, and WebAssembly everywhere else.
import { TensoError } from '../errors.js'

/** Works on one frame, and trusts its arguments. */
export interface Engine {
  compress(bytes: Uint8Array, level: number): Uint8Array
  /** Gives undefined if the frame holds more than `capacity` bytes. */
  decompress(frame: Uint8Array, capacity: number): Uint8Array | undefined
}

interface ZlibWithZstd {
  zstdCompressSync(bytes: Uint8Array, options: object): Uint8Array
  zstdDecompressSync(bytes: Uint8Array, options: object): Uint8Array
  constants: { ZSTD_c_compressionLevel: number; ZSTD_d_windowLogMax: number }
}

/** The module's memory ends at 2 GiB, and the library does not notice when it runs out. */
const MAX_WASM_BYTES = 2000 * 2 ** 20
/** How the library reports `ZSTD_error_dstSize_tooSmall`. */
const WASM_TOO_SMALL = /code -70$/

/** The faster engine that this runtime has. */
export async function loadEngine(): Promise<Engine> {
  const zlib: object | undefined = globalThis.process?.getBuiltinModule?.('node:zlib')
  return zlib && 'zstdDecompressSync' in zlib ? nodeEngine(zlib as ZlibWithZstd) : wasmEngine()
}

function nodeEngine(zlib: ZlibWithZstd): Engine {
  const { ZSTD_c_compressionLevel, ZSTD_d_windowLogMax } = zlib.constants
  // Output that fits one chunk, with room to spare, is not copied again.
  const chunkFor = (length: number): number => Math.min(length + 1024, 2 ** 30)
  return {
    compress: (bytes, level) =>
      zlib.zstdCompressSync(bytes, {
        pledgedSrcSize: bytes.length,
        params: { [ZSTD_c_compressionLevel]: level },
      }),
    decompress(frame, capacity) {
      try {
        const data = zlib.zstdDecompressSync(frame, {
          chunkSize: chunkFor(capacity),
          maxOutputLength: Math.max(capacity, 1),
          params: { [ZSTD_d_windowLogMax]: 31 },
        })
        return data.length > capacity ? undefined : data
      } catch (error) {
        if ((error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE') return undefined
        throw error
      }
    },
  }
}

async function wasmEngine(): Promise<Engine> {
  const library = await import('@bokuweb/zstd-wasm')
  await library.init()
  return {
    compress(bytes, level) {
      checkWasmRoom(2 * bytes.length)
      return library.compress(bytes, level)
    },
    decompress(frame, capacity) {
      checkWasmRoom(frame.length + capacity)
      try {
        return library.decompress(frame, { defaultHeapSize: capacity })
      } catch (error) {
        if (WASM_TOO_SMALL.test(String(error))) return undefined
        throw error
      }
    },
  }
}

function checkWasmRoom(byteLength: number): void {
  if (byteLength <= MAX_WASM_BYTES) return
  throw new TensoError(
    'LIMIT_EXCEEDED',
    `zstd needs ${byteLength} bytes for one frame's input and output, and has ${MAX_WASM_BYTES} ` +
      'in WebAssembly: use Node 22.15 or later, or smaller pieces',
  )
}
