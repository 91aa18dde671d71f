import { register } from 'node:module'
import { constants, Script } from 'node:vm'
import { relocate } from './moved.js'

export type Namespace = Record<string, unknown>

const TYPESCRIPT = /\.m?ts$/
const imports = new Map<string, Promise<Namespace>>()
let readsTypeScript = false

// Node calls the loader that `compileAt` asks for experimental, and users can do nothing about that.
const { emitWarning } = process
process.emitWarning = (warning: string | Error, ...rest: unknown[]) => {
  if (!String(warning).includes('USE_MAIN_CONTEXT_DEFAULT_LOADER'))
    Reflect.apply(emitWarning, process, [warning, ...rest])
}

/** Evaluates a script whose `import()` resolves as it would in the file `base`. */
export function compileAt<Value>(base: string, source: string): Value {
  const options = { filename: base, importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER }
  return new Script(source, options).runInThisContext({ displayErrors: false })
}

/** Imports a module, JavaScript or TypeScript, as the file `base` would. */
export function importFrom(base: string, specifier: string): Promise<Namespace> {
  const key = `${base}\0${specifier}`
  let pending = imports.get(key)
  if (!pending) {
    pending = load(relocate(base), relocate(specifier))
    imports.set(key, pending)
    pending.catch(() => imports.delete(key))
  }
  return pending
}

async function load(base: string, specifier: string): Promise<Namespace> {
  const importer = compileAt<(specifier: string) => Promise<Namespace>>(
    base,
    '(specifier) => import(specifier)',
  )
  if (TYPESCRIPT.test(specifier)) enableTypeScript()
  try {
    return await importer(specifier)
  } catch (error) {
    // In a TypeScript project, './work.js' names './work.ts'.
    const { code } = error as NodeJS.ErrnoException
    if (readsTypeScript || (code !== 'ERR_MODULE_NOT_FOUND' && code !== 'ERR_UNKNOWN_FILE_EXTENSION'))
      throw error
    enableTypeScript()
    return importer(specifier)
  }
}

/** On demand, because hooks cost a thread and slow every later import. */
function enableTypeScript(): void {
  if (!readsTypeScript) register('./typescript-hooks.js', import.meta.url)
  readsTypeScript = true
}
