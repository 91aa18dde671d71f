import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import { expect, it } from 'vitest'
import manifest from '../../../package.json'
import { bin, tenso } from './tenso.js'

it("prints the package's version", async () => {
  expect(await tenso(['--version'])).toEqual({ status: 0, stdout: `${manifest.version}\n`, stderr: '' })
})

const commands = ['inspect', 'convert', 'toon', 'validate', 'diff', 'status', 'ray', 'ray setup']

it.each(['--help', ...commands.map((name) => `${name} --help`)])('%s has examples', async (line) => {
  const stdout = expect.stringContaining('Examples:\n  $ tenso ')
  expect(await tenso(line.split(' '))).toEqual({ status: 0, stdout, stderr: '' })
})

it('shows the help and fails when there is no command', async () => {
  expect(await tenso([])).toMatchObject({ status: 2, stderr: expect.stringMatching(/^Usage: tenso/) })
})

it.each([
  ['rey', "unknown command 'rey' (Did you mean ray?)"],
  ['ray setup --ray', "option '--ray <version>' argument missing"],
  ['\x1b[2J', "unknown command '\\x1b[2J'"],
])('refuses %j in one line', async (line, reason) => {
  expect(await tenso(line.split(' '))).toEqual({ status: 2, stdout: '', stderr: `tenso: USAGE: ${reason}\n` })
})

it('is quiet when its reader has left', async () => {
  const child = spawn(process.execPath, [bin, '--help'])
  child.stdout.destroy()
  const [stderr, [status]] = await Promise.all([text(child.stderr), once(child, 'exit')])
  expect({ stderr, status }).toEqual({ stderr: '', status: 0 })
})
