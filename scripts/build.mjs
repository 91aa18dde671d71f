// Compiles every workspace, then joins the codec's modules: Node spends longer finding a hundred files than running them.
// Arguments are passed on to tsc.
import { spawnSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'rolldown'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
// Output goes to stderr, so that stdout belongs to `npm pack --json` or to the program that follows.
const { status } = spawnSync(process.execPath, [tsc, '-b', ...process.argv.slice(2)], {
  stdio: ['ignore', 2, 2],
})
if (status !== 0) process.exit(status ?? 1)

const dist = 'core/codec/dist'
const { output } = await build({
  // One build for the three entries, so that they share one copy of each class and of the registry.
  input: { index: `${dist}/index.js`, internal: `${dist}/internal.js`, storage: `${dist}/storage/index.js` },
  platform: 'node',
  external: (id) => !id.startsWith('.') && !id.startsWith('/') && id !== '#platform',
  output: {
    dir: `${dist}/node`,
    chunkFileNames: 'shared-[name].js',
    keepNames: true,
    minifyInternalExports: false,
  },
})

/** The files of the bundle, which have no source of their own name. */
export const bundled = output.map(({ fileName }) => join(dist, 'node', fileName))
