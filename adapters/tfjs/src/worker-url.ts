import { loadedEngine } from './engine.js'

/** The folder of a package that gives tensors their methods, or the engine a back end that a worker can run. */
const PACKAGE =
  /^.*[\\/]@tensorflow[\\/]tfjs(-core|-backend-cpu|-backend-wasm|-node|-node-gpu)?(?=[\\/]dist[\\/])/

let known: { state: string; url: string } | undefined

/** The module for workers to load. Its query names this process's back end and its copies of tfjs. */
export function workerUrl(): string {
  const engine = loadedEngine()
  const state = `${engine?.backendName} ${engine?.backendNames()}`
  if (known?.state !== state) {
    const url = new URL(import.meta.url.replace(/[^/]*$/, 'worker.js'))
    if (engine?.backendName) url.searchParams.set('backend', engine.backendName)
    for (const folder of loadedPackages()) url.searchParams.append('package', folder)
    known = { state, url: url.href }
  }
  return known.url
}

/** In Node, tfjs is CommonJS however it is imported, so the cache lists it. */
function loadedPackages(): Set<string> {
  const cache = globalThis.process?.getBuiltinModule?.('node:module').createRequire(import.meta.url).cache
  return new Set(Object.keys(cache ?? {}).flatMap((file) => PACKAGE.exec(file)?.[0] ?? []))
}
