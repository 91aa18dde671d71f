import type { Catalog } from '#storage'
import { EXIT } from '../exit.js'
import { checkStdinOnce, inputName, withInput } from '../input.js'
import { inFileOrder, walk } from '../tensors/walk.js'
import { formatCount } from '../terminal/format.js'
import { printJson } from '../terminal/json.js'
import { type Failure, failureOf, print, printFailure } from '../terminal/output.js'
import { styled } from '../terminal/text.js'

interface Flags {
  json?: boolean
}

interface Verdict {
  file: string
  valid: boolean
  format?: string
  tensors?: number
  errors: Failure[]
}

/** `tenso validate`: reads every tensor of every file, and goes on past a bad one. */
export async function validate(files: string[], flags: Flags): Promise<void> {
  checkStdinOnce(files)
  const verdicts: Verdict[] = []
  for (const file of files) {
    const verdict = await judge(file)
    verdicts.push(verdict)
    if (!verdict.valid) process.exitCode = EXIT.failed
    if (!flags.json) printVerdict(verdict)
  }
  if (flags.json) printJson(verdicts)
}

async function judge(file: string): Promise<Verdict> {
  try {
    return await withInput(file, async (catalog) => {
      const errors = await faultsOf(catalog)
      return {
        file,
        valid: errors.length === 0,
        format: catalog.format,
        tensors: catalog.entries.length,
        errors,
      }
    })
  } catch (error) {
    return { file, valid: false, errors: [failureOf(error)] }
  }
}

async function faultsOf(catalog: Catalog): Promise<Failure[]> {
  const faults: Failure[] = []
  const record = (error: unknown): void => void faults.push(failureOf(error))
  await walk('validate', catalog.entries.length, async (read) => {
    for (const entry of inFileOrder(catalog.entries)) await read(entry).then(() => {}, record)
    await catalog.verify?.().catch(record)
  })
  return faults
}

function printVerdict({ file, format, tensors = 0, errors: [first, ...others] }: Verdict): void {
  const name = inputName(file)
  if (first) {
    const more = others.length > 0 ? ` (and ${formatCount(others.length, 'more error')}: see --json)` : ''
    const subject = first.message.includes(name) ? '' : `${name}: `
    printFailure({ code: first.code, message: subject + first.message + more })
  } else
    print(styled('green', 'ok'), `  ${name}  `, styled('dim', `${format}, ${formatCount(tensors, 'tensor')}`))
}
