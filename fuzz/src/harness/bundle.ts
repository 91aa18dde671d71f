import { join } from 'node:path'
import { build } from 'rolldown'
import { root } from './paths.js'

/**
 * Joins a target and our code that it uses in one file, which is all that the fuzzer instruments.
 * Under the fuzzer's module hooks, each `import()` of a format would cost more than parsing the input.
 */
export async function bundleTarget(name: string, file: string): Promise<void> {
  await build({
    input: join(root, `fuzz/dist/targets/${name}.js`),
    platform: 'node',
    external: (id) => !/^([./#]|tenso-js)/.test(id),
    plugins: [
      {
        name: 'leave-in-place',
        // These two find files by their own location.
        resolveId(id) {
          if (id === '#native') return { id: join(root, 'core/native/dist/index.js'), external: 'absolute' }
          return id === './paths.js'
            ? { id: join(root, 'fuzz/dist/harness/paths.js'), external: 'absolute' }
            : null
        },
      },
    ],
    output: { file, codeSplitting: false, keepNames: true },
  })
}
