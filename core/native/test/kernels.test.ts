import { execFile, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import { addon } from '../dist/index.js'

const run = promisify(execFile)
const KERNELS = ['kernels-avx2', 'kernels-neon', 'kernels-scalar', 'quantize']
const SOURCES = ['compare-kernels.cc', ...KERNELS.map((name) => `../cpp/${name}.cc`)]
const isAbsent = (command: string) => spawnSync(command, ['--version']).status !== 0

async function build(compiler: string, ...flags: string[]): Promise<string> {
  const folder = mkdtempSync(join(tmpdir(), 'tenso-test-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  const program = join(folder, 'compare-kernels')
  const cwd = fileURLToPath(new URL('.', import.meta.url))
  await run(compiler, ['-std=c++17', '-ffp-contract=off', ...flags, ...SOURCES, '-o', program], { cwd })
  return program
}

test("this processor's kernels match the scalar ones, and stay within their arrays", async (context) => {
  context.skip(isAbsent('g++') || !addon(), 'needs g++ and the addon')
  const program = await build('g++', '-O1', '-fsanitize=address,undefined', '-fno-sanitize-recover=all')
  expect((await run(program)).stdout.trim()).toBe(addon()?.simd())
}, 180_000)

test('the NEON kernels match the scalar ones under emulation', async (context) => {
  const absent = ['aarch64-linux-gnu-g++', 'qemu-aarch64'].some(isAbsent)
  context.skip(absent, 'needs the packages g++-aarch64-linux-gnu and qemu-user')
  const program = await build('aarch64-linux-gnu-g++', '-O3', '-static')
  expect((await run('qemu-aarch64', [program])).stdout).toBe('neon\n')
}, 180_000)
