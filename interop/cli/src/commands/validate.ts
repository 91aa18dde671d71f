import type { FileValidationReport } from 'tenso-js/tensogram'
import { readerOf, sniff } from '#files'
import { type Catalog, type RangeSource, TensorReader } from '#storage'
import { EXIT } from '../exit.js'
import { checkStdinOnce, inputName, openInput, withReader } from '../input.js'
import { inFileOrder, walk } from '../tensors/walk.js'
import { formatCount } from '../terminal/format.js'
import { printJson } from '../terminal/json.js'
import { type Failure, failureOf, print, printFailure } from '../terminal/output.js'
import { styled } from '../terminal/text.js'
import { printTensogramVerdict, type TensogramVerdict, tensogramVerdict } from './validate-tensogram.js'

const MODES = ['quick', 'checksum', 'full'] as const
const MAGIC_BYTES = 8

interface Flags extends Partial<Record<(typeof MODES)[number], boolean>> {
  canonical?: boolean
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
  const verdicts: (Verdict | TensogramVerdict)[] = []
  for (const file of files) {
    const verdict = await judge(file, flags)
    verdicts.push(verdict)
    if ('status' in verdict ? verdict.status === 'failed' : !verdict.valid) process.exitCode = EXIT.failed
    if (flags.json) continue
    if ('status' in verdict) printTensogramVerdict(verdict)
    else printVerdict(verdict)
  }
  if (flags.json) printJson(verdicts)
}

async function judge(file: string, flags: Flags): Promise<Verdict | TensogramVerdict> {
  try {
    const opened = await openInput(file, (source) => reportOrReader(source, flags))
    if (!(opened instanceof TensorReader)) return tensogramVerdict(file, opened)
    return await withReader(opened, async (catalog) => {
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

/** A `.tgm` file whose start is damaged is still Tensogram's to judge. */
async function reportOrReader(
  source: RangeSource,
  flags: Flags,
): Promise<FileValidationReport | TensorReader> {
  try {
    const kind = sniff(await source.read(0, Math.min(source.size, MAGIC_BYTES), { copy: true }))
    if (kind !== 'tensogram' && !/\.tgm$/i.test(source.name)) return readerOf(source)
    const { validateSource } = await import('#tensogram')
    const report = await validateSource(source, {
      mode: MODES.find((mode) => flags[mode]),
      canonical: flags.canonical,
    })
    await source.close()
    return report
  } catch (error) {
    await source.close()
    throw error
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
