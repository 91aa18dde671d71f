// Makes the checkout fit to be packed. It is npm's `prepare`, because an install from git runs no `prepack`.
// npm gives it --noCheck: such an install need not wait for the types to be checked, and `prepack` has checked them.
import { spawnSync } from 'node:child_process'
import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { bundled } from './build.mjs'

/**
 * tsc leaves behind the output of a source that has been deleted or renamed.
 * @param {string} workspace
 */
function removeStaleOutput(workspace) {
  const dist = join(workspace, 'dist')
  if (!existsSync(dist)) return
  for (const name of readdirSync(dist, { recursive: true, encoding: 'utf8' })) {
    const stem = /^(.*?)\.(?:d\.ts|js)$/.exec(name)?.[1]
    const path = join(dist, name)
    if (stem && !existsSync(join(workspace, 'src', `${stem}.ts`)) && !bundled.includes(path)) rmSync(path)
  }
}

/** Leaves a stripped copy of this machine's build as the only prebuild, or none if there is no build. */
async function makePrebuild() {
  const { localBuild, prebuild } = await import('../core/native/dist/binaries.js')
  const folder = dirname(prebuild())
  rmSync(folder, { recursive: true, force: true })
  if (!existsSync(localBuild())) {
    console.error('The addon is not built, so a tarball packed now has none, and compiles it on install')
    return
  }
  mkdirSync(folder)
  copyFileSync(localBuild(), prebuild())
  // Where there is no strip, the binary is only larger.
  spawnSync('strip', [...(process.platform === 'darwin' ? ['-S', '-x'] : ['--strip-unneeded']), prebuild()])
}

for (const layer of ['core', 'adapters', 'interop']) {
  for (const name of readdirSync(layer)) removeStaleOutput(join(layer, name))
}
await makePrebuild()
