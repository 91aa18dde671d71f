import { openRangeSource, type RangeSource } from '#storage'
import { InvalidArgumentError, IoError } from '../errors.js'
import { Locator, type Reading, readFrom } from './locate.js'
import { checkBuffer, checkOptions, validate } from './message.js'
import type { FileIssue, FileValidationReport, ValidateOptions, ValidationReport } from './report.js'

/** Checks every message of a file in memory, and reports the bytes that belong to none. */
export function validateBuffer(buffer: Uint8Array, options?: ValidateOptions): FileValidationReport {
  checkBuffer(buffer)
  const reading = validateAll(buffer.length, options)
  let step = reading.next()
  while (!step.done)
    step = reading.next(buffer.subarray(step.value.offset, step.value.offset + step.value.length))
  return step.value
}

/**
 * As `validateBuffer`, for a file, of which one message at a time is in memory.
 *
 * @example
 * const { file_issues, messages } = await validateFile('forecast.tgm', { mode: 'full' })
 */
export async function validateFile(
  path: string | URL,
  options?: ValidateOptions,
): Promise<FileValidationReport> {
  if (typeof path !== 'string' && !(path instanceof URL)) {
    throw new InvalidArgumentError(`the path is ${typeof path}: expected a string or a URL`)
  }
  checkOptions(options)
  try {
    const source = await openRangeSource(path, { onePass: true })
    return await validateSource(source, options).finally(() => source.close())
  } catch (cause) {
    throw new IoError((cause as Error).message, { cause })
  }
}

/** As `validateFile`, for a file that is open. */
export function validateSource(
  source: RangeSource,
  options?: ValidateOptions,
): Promise<FileValidationReport> {
  return readFrom(source, validateAll(source.size, options))
}

function* validateAll(size: number, options: ValidateOptions | undefined): Reading<FileValidationReport> {
  checkOptions(options)
  const locator = new Locator(size)
  const file_issues: FileIssue[] = []
  const messages: ValidationReport[] = []
  let at = 0
  for (let message = yield* locator.next(at); message; message = yield* locator.next(at)) {
    const length = message.offset - at
    if (length > 0)
      file_issues.push({
        byte_offset: at,
        length,
        description: `${length} unrecognized bytes at offset ${at}`,
      })
    messages.push(validate(yield message, options))
    at = message.offset + message.length
  }
  if (at < size) {
    const what =
      messages.length > 0
        ? `trailing bytes after last message at offset ${at}`
        : 'bytes with no valid messages'
    file_issues.push({ byte_offset: at, length: size - at, description: `${size - at} ${what}` })
  }
  return { file_issues, messages }
}
