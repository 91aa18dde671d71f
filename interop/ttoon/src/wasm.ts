// Programs written for `@ttoon/shared` load its WebAssembly first. This package has none to load.

/** Does nothing: every call works without it. */
export async function initWasm(_input?: unknown): Promise<void> {}

/** Always true. */
export function isWasmInitialized(): boolean {
  return true
}
