// Loaded by workers, with the query that worker-url.ts writes: it sets tfjs up as the caller has it.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename } from 'node:path'
import { loadedEngine, startBackend } from './engine.js'
import { register as registerAdapters } from './index.js'

const require = createRequire(import.meta.url)
const query = new URL(import.meta.url).searchParams
const folders = query.getAll('package')

/** Loads the copy that is installed for the program, or else beside the caller's tfjs or this package. */
function loadByName(name: string): boolean {
  let file: string
  try {
    file = require.resolve(`@tensorflow/${name}`, { paths: [process.cwd(), ...folders, import.meta.dirname] })
  } catch {
    return false
  }
  require(file)
  return true
}

/** Loads tfjs, starts the caller's back end or else the best that runs here, and registers the adapters. */
export async function register(): Promise<void> {
  for (const folder of folders) {
    // Another machine of a cluster has its packages elsewhere.
    if (existsSync(folder)) require(folder)
    else loadByName(basename(folder))
  }
  // A caller that is bundled, or that has not imported tfjs, names no package.
  if (!loadedEngine() && !loadByName('tfjs')) loadByName('tfjs-core')
  if (loadedEngine()?.backendNames().length === 0) loadByName('tfjs-backend-cpu')

  await startBackend(query.get('backend'))
  registerAdapters()
}
