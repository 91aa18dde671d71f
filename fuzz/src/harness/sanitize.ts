// Runs the tests that use the addon under AddressSanitizer and UBSan, in a copy of the checkout.
import assert from 'node:assert/strict'
import { execFileSync, spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { root } from './paths.js'

const FLAGS = '-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all'
const COPIED = ['core', 'integration-tests/support', 'package.json', 'tsconfig.base.json', 'vitest.config.ts']
/** The links from which the workspaces import each other. They are relative, so copies lead into the copy. */
const OWN_LINKS = ['tenso-js', '@tenso']
const ADDON_TEST = 'core/native/test/addon.test.ts'
const TESTS = [
  ADDON_TEST,
  'core/memory/test',
  ...['kernels.node', 'file.node', 'stream.node', 'quantized', 'strided', 'packet'].map(
    (name) => `core/codec/test/${name}.test.ts`,
  ),
]
/** The copy has no Python environment. */
const WITHOUT_PYTHON = '--testNamePattern=^(?!.*a cache of Python)'
const CANARIES = { address: /heap-buffer-overflow/, undefined: /signed integer overflow/ }

/** Says whether the tests passed with no report from either sanitizer. */
export function testSanitizedAddon(): boolean {
  assert(process.platform === 'linux', 'the sanitized addon needs Linux and g++')
  const copy = fs.mkdtempSync(join(tmpdir(), 'tenso-sanitized-'))
  try {
    copyCheckout(copy)
    buildAddon(join(copy, 'core/native'))
    for (const [fault, report] of Object.entries(CANARIES)) {
      const { passed, reports } = runTests(copy, [ADDON_TEST], fault)
      assert(!passed && report.test(reports), `the ${fault} sanitizer missed a deliberate fault\n${reports}`)
      console.log(`addon: the ${fault} sanitizer catches a deliberate fault`)
    }
    const { passed, reports } = runTests(copy, TESTS)
    console.log(reports || 'addon: no report from either sanitizer')
    return passed && !reports
  } finally {
    fs.rmSync(copy, { recursive: true, force: true })
  }
}

function copyCheckout(copy: string): void {
  const filter = (path: string) => path !== join(root, 'core/native/build')
  for (const path of [...COPIED, ...OWN_LINKS.map((name) => `node_modules/${name}`)]) {
    fs.cpSync(join(root, path), join(copy, path), { recursive: true, verbatimSymlinks: true, filter })
  }
  for (const name of fs.readdirSync(join(root, 'node_modules'))) {
    if (OWN_LINKS.includes(name) || name.startsWith('.')) continue
    fs.symlinkSync(join(root, 'node_modules', name), join(copy, 'node_modules', name))
  }
}

function buildAddon(workspace: string): void {
  fs.appendFileSync(join(workspace, 'cpp/addon.cc'), fs.readFileSync(join(root, 'fuzz/canary.cc')))
  const env = { ...process.env, CXX: 'g++', CXXFLAGS: `-O1 -g ${FLAGS}`, LDFLAGS: FLAGS }
  execFileSync(process.execPath, [join(workspace, 'install.mjs')], { env, stdio: 'inherit' })
}

/** Reports go to files, as a test may expect a process of its own to die and so hide why it did. */
function runTests(copy: string, tests: string[], fault?: string): { passed: boolean; reports: string } {
  const logs = fs.mkdtempSync(join(copy, 'reports-'))
  const logPath = `log_path=${join(logs, 'report')}`
  const env = {
    ...process.env,
    TENSO_CANARY: fault,
    // Node is not sanitized, so the runtime has to be loaded first, and with the library whose throws it intercepts.
    LD_PRELOAD: ['libasan.so', 'libstdc++.so'].map(libraryPath).join(' '),
    // Node leaves memory for the system to free, and some tests ask for more than there is.
    ASAN_OPTIONS: `${logPath}:detect_leaks=0:allocator_may_return_null=1`,
    UBSAN_OPTIONS: `${logPath}:print_stacktrace=1`,
  }
  const vitest = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--project=node', '--maxWorkers=1']
  const { status, stderr } = spawnSync(process.execPath, [...vitest, WITHOUT_PYTHON, ...tests], {
    cwd: copy,
    env,
    stdio: fault ? 'pipe' : 'inherit',
  })
  const reports = fs.readdirSync(logs).map((name) => fs.readFileSync(join(logs, name), 'utf8'))
  // With both sanitizers in one process, g++'s UBSan writes to stderr whatever it is told.
  return { passed: status === 0, reports: [...reports, stderr ?? ''].join('') }
}

function libraryPath(name: string): string {
  return execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim()
}
