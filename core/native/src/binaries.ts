// Where the compiled addon may lie.
import { fileURLToPath } from 'node:url'

const inWorkspace = (path: string) => fileURLToPath(new URL(`../${path}`, import.meta.url))

/** What node-gyp made on this machine. */
export function localBuild(): string {
  return inWorkspace('build/Release/tenso.node')
}

/** What the tarball holds if it was packed on a platform like this one. */
export function prebuild(): string {
  const parts = [process.platform, process.arch, ...(process.platform === 'linux' ? [libc()] : [])]
  return inWorkspace(`prebuilds/tenso-${parts.join('-')}.node`)
}

/** The script that compiles the addon. */
export function installScript(): string {
  return inWorkspace('install.mjs')
}

/** The binaries that exist, best first. A checkout's C++ may have changed since it was packed, so it has no prebuild. */
export function binaries(): string[] {
  const { existsSync } = process.getBuiltinModule('node:fs')
  const isCheckout = existsSync(inWorkspace('src'))
  return [localBuild(), ...(isCheckout ? [] : [prebuild()])].filter((path) => existsSync(path))
}

/** `process.report` knows too, but takes many milliseconds. */
function libc(): 'glibc' | 'musl' {
  try {
    const maps = process.getBuiltinModule('node:fs').readFileSync('/proc/self/maps', 'latin1')
    return maps.includes('/ld-musl-') ? 'musl' : 'glibc'
  } catch {
    return 'glibc'
  }
}
