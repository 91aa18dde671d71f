// What makes an import slow is the number of files that Node must find. The time itself is in the startup benchmark.
import { statSync } from 'node:fs'
import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, it } from 'vitest'
import { root } from './support/paths.js'
import { node } from './support/run.js'

const HOOKS = `import { writeSync } from 'node:fs'
  export function load(url, context, next) {
    writeSync(1, url + '\\n')
    return next(url, context)
  }`

it("importing 'tenso-js' loads a few files of our own, and no dependency", async () => {
  const printed = await node(`import { createRequire, register } from 'node:module'
    import { pathToFileURL } from 'node:url'
    register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(HOOKS)}`)})
    await import('tenso-js')
    // The hooks do not see require.
    for (const path of Object.keys(createRequire(import.meta.url).cache)) console.log(pathToFileURL(path).href)`)
  const urls = printed.trim().split('\n')
  const files = urls.filter((url) => url.startsWith('file:')).map((url) => fileURLToPath(url))

  expect(files.map((path) => relative(root, path))).toContain('core/codec/dist/node/index.js')
  expect(files.filter((path) => !/^core\/(codec|native)\/dist\//.test(relative(root, path)))).toEqual([])
  expect(files.length, printed).toBeLessThanOrEqual(12)
  expect(files.reduce((bytes, path) => bytes + statSync(path).size, 0)).toBeLessThan(300_000)
  // Importing one of Node's own modules loads every part of it, the lazy ones too. The test has loaded node:module.
  expect(urls.filter((url) => url.startsWith('node:'))).toEqual([])
})
