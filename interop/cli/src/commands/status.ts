import { execFile } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { availableParallelism, cpus } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { addon, nativeStatus } from '#native'
import { findPython } from '#ray'
import { formatCount } from '../terminal/format.js'
import { printJson } from '../terminal/json.js'
import { failureOf, print } from '../terminal/output.js'
import { printTable } from '../terminal/table.js'
import { type Span, styled } from '../terminal/text.js'

const require = createRequire(import.meta.url)

const PYTHON_TIMEOUT_MS = 10_000

// It reads installers' records: importing Ray takes seconds, and may reach for the network.
// The first line keeps the modules of the current folder from standing in for Python's own.
const PROBE = `
import sys; sys.path = [path for path in sys.path if path]
import importlib.metadata as metadata, json, platform
def version(name):
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
print(json.dumps({"version": platform.python_version(), "ray": version("ray")}))
`

interface Python {
  path?: string
  version?: string
  ray?: string | null
  problem?: string
}

/** `tenso status`: what is installed and in use here. It loads no framework, and does not import Ray. */
export async function status(flags: { json?: boolean }): Promise<void> {
  const { version, peerDependencies } = require('tenso-js/package.json')
  const { ray = null, ...python } = await askPython()
  const native = nativeStatus()
  // Asking for an addon that is not there would print the hint that the table gives.
  const simd = native.loaded ? addon()?.simd() : null
  const cpu = { model: cpus()[0]?.model, cores: availableParallelism(), simd }
  const node = { version: process.versions.node, platform: process.platform, arch: process.arch }
  const frameworks = Object.keys(peerDependencies)
    .sort()
    .map((name) => [name, installedVersion(name)] as const)
  if (flags.json) {
    return printJson({
      version,
      node,
      addon: native,
      cpu,
      frameworks: Object.fromEntries(frameworks),
      python,
      ray,
    })
  }

  printTable([
    ['tenso-js', version],
    ['Node', `${node.version} on ${node.platform} ${node.arch}`],
    ['Addon', native.loaded ? styled('green', 'loaded') : styled('yellow', `not loaded: ${native.reason}`)],
    ['CPU', [cpu.model, formatCount(cpu.cores, 'core')].filter(Boolean).join(', ')],
    ['SIMD', cpu.simd ?? styled('dim', 'none without the addon')],
    ['Python', python.problem ? styled('yellow', python.problem) : `${python.version} at ${python.path}`],
    ['Ray', found(ray, 'not found: only clusters need it, and `tenso ray setup` installs it')],
  ])
  print()
  print(styled('bold', 'Frameworks'))
  printTable(
    frameworks.map(([name, installed]) => [name, found(installed, 'not installed')]),
    { indent: '  ' },
  )
}

function found(version: string | null, otherwise: string): Span {
  return version ? styled('green', version) : styled('dim', otherwise)
}

/** Looks where an import of ours would. A package's `exports` may hide its manifest from `require`. */
function installedVersion(name: string): string | null {
  const manifests = (require.resolve.paths(name) ?? []).map((folder) => join(folder, name, 'package.json'))
  const manifest = manifests.find((path) => existsSync(path))
  return manifest ? JSON.parse(readFileSync(manifest, 'utf8')).version : null
}

async function askPython(): Promise<Python> {
  let path: string
  try {
    path = findPython()
  } catch (error) {
    return { problem: failureOf(error).message }
  }
  try {
    const { stdout } = await promisify(execFile)(path, ['-c', PROBE], { timeout: PYTHON_TIMEOUT_MS })
    return { path, ...JSON.parse(stdout.trim().split('\n').at(-1) ?? '') }
  } catch {
    return { path, problem: `${path} does not answer as Python 3.8 or newer does` }
  }
}
