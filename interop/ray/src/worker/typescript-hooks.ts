// Module hooks that let a worker import TypeScript on every supported version of Node.
import { readFile } from 'node:fs/promises'
import type { LoadHook, ResolveHook } from 'node:module'
import { fileURLToPath } from 'node:url'
import { transform } from 'sucrase'

/** Also tries the spellings that TypeScript allows for a `.ts` file. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  try {
    return await next(specifier, context)
  } catch (error) {
    if (!/^(\.|\/|file:)/.test(specifier)) throw error
    for (const candidate of [
      specifier.replace(/\.(m?)js$/, '.$1ts'),
      `${specifier}.ts`,
      `${specifier}/index.ts`,
    ]) {
      try {
        return await next(candidate, context)
      } catch {
        // The first error names what the user wrote.
      }
    }
    throw error
  }
}

export const load: LoadHook = async (url, context, next) => {
  if (!url.startsWith('file:') || !/\.m?ts$/.test(new URL(url).pathname)) return next(url, context)
  const filePath = fileURLToPath(url)
  // Sucrase keeps every line where it is, so stack traces need no source map.
  const { code } = transform(await readFile(filePath, 'utf8'), {
    transforms: ['typescript'],
    disableESTransforms: true,
    filePath,
  })
  return { format: 'module', source: code, shortCircuit: true }
}
