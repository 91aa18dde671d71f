// Installs Jazzer.js on first use, so that only those who fuzz pay for it.
import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { buildFolder } from './paths.js'

const VERSION = '4.0.0'
/** The oldest glibc that loads Jazzer's Linux binary. */
const GLIBC = '2.38'

/** The command that starts Jazzer. */
export function jazzerCommand(): string[] {
  const prefix = join(buildFolder, `jazzer-${VERSION}`)
  const cli = join(prefix, 'node_modules/@jazzer.js/core/dist/cli.js')
  if (!existsSync(cli)) {
    const flags = ['--prefix', prefix, '--ignore-scripts', '--no-audit', '--no-fund']
    execFileSync('npm', ['install', ...flags, `@jazzer.js/core@${VERSION}`], { stdio: ['ignore', 2, 2] })
  }
  return [...(hasOldGlibc() ? newerLoader() : []), process.execPath, cli]
}

function hasOldGlibc(): boolean {
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } }
  return (header.glibcVersionRuntime ?? GLIBC).localeCompare(GLIBC, 'en', { numeric: true }) < 0
}

/** The command that runs a program on conda-forge's glibc. */
function newerLoader(): string[] {
  const prefix = join(buildFolder, 'glibc')
  const libraries = join(prefix, 'x86_64-conda-linux-gnu/sysroot/lib64')
  const loader = join(libraries, 'ld-linux-x86-64.so.2')
  if (!existsSync(loader) && process.arch === 'x64') {
    const flags = ['--yes', '--quiet', '--prefix', prefix, '--override-channels', '--channel', 'conda-forge']
    spawnSync('micromamba', ['create', ...flags, 'sysroot_linux-64=2.39', 'libstdcxx'], {
      stdio: ['ignore', 2, 2],
    })
  }
  if (!existsSync(loader)) {
    throw new Error(
      `Jazzer.js needs glibc ${GLIBC}: use a newer system or, on x64, install micromamba to get one`,
    )
  }
  return [loader, '--library-path', `${libraries}:${join(prefix, 'lib')}`]
}
