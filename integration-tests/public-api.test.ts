// Users' programs are written against what api/ holds, so no change to it may pass unseen.
import type { Command } from 'commander'
import { expect, it } from 'vitest'
import { createProgram } from '../interop/cli/dist/program.js'
import { readSurfaces } from './support/declarations.js'

const ADVICE =
  'The public API has changed. If that is meant, run `npm run api` and commit integration-tests/api'

const surfaces = readSurfaces()

it.each([...surfaces])('%s declares what it did', async (subpath, text) => {
  await expect(text, ADVICE).toMatchFileSnapshot(`api/${subpath.replace('/', '-')}.txt`)
})

it('the command takes what it did', async () => {
  await expect(`${usage(createProgram()).join('\n')}\n`, ADVICE).toMatchFileSnapshot('api/command.txt')
})

it('no subpath has come or gone', async () => {
  await expect(`${[...surfaces.keys()].sort().join('\n')}\n`, ADVICE).toMatchFileSnapshot('api/subpaths.txt')
})

/** Arguments and flags, without the help texts, which are free to change. */
function usage(command: Command, parent = ''): string[] {
  const name = `${parent}${command.name()}`
  const operands = command.registeredArguments.map((argument) => {
    const { required, variadic, defaultValue } = argument
    const operand = `${argument.name()}${variadic ? '...' : ''}${defaultValue ? ` = ${defaultValue}` : ''}`
    return required ? `<${operand}>` : `[${operand}]`
  })
  const flags = command.options.map(({ flags, argChoices, defaultValue }) => {
    const choices = argChoices ? ` (${argChoices.join(', ')})` : ''
    return `    ${flags}${choices}${defaultValue === undefined ? '' : ` = ${defaultValue}`}`
  })
  const below = command.commands.flatMap((child) => usage(child, `${name} `))
  return [[name, ...operands].join(' '), ...flags, ...below]
}
