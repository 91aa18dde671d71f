import { typedArrayName } from '#codec'
import { decode } from '../decode.js'
import { badArgument } from '../errors.js'
import { readOutline } from './documents.js'
import { checkHash, listedHashes } from './hashes.js'
import { checkMetadata } from './metadata.js'
import { Findings, type ValidateOptions, type ValidationIssue, type ValidationReport } from './report.js'
import { checkStructure, type Walk } from './structure.js'
import { checkValues, undoPipeline } from './values.js'

const MODES = ['quick', 'default', 'checksum', 'full']

/**
 * Checks one message. Damage is reported, and never thrown.
 *
 * @example
 * const { issues } = validate(message, { mode: 'full', canonical: true })
 */
export function validate(buffer: Uint8Array, options?: ValidateOptions): ValidationReport {
  checkBuffer(buffer)
  checkOptions(options)
  const framing: ValidationIssue[] = []
  const walk = checkStructure(buffer, new Findings(framing, 'structure'))
  const issues = [
    ...framing.filter((issue) => options?.mode !== 'checksum' || isError(issue)),
    ...(walk ? checkContent(walk, options ?? {}) : []),
  ]
  // Upstream's checks pass some damage that the decoder refuses, such as a false length in the postamble.
  if (options?.mode === 'full' && !issues.some(isError)) {
    new Findings(issues, 'fidelity').attempt('decode_object_failed', 'decode() refuses it', () =>
      decode(buffer),
    )
  }
  const object_count = walk?.objects.length ?? 0
  const compared = options?.mode !== 'quick' && walk?.hashed === true && object_count > 0
  return { issues, object_count, hash_verified: compared && !issues.some(isError) }
}

/** Refuses anything but bytes. */
export function checkBuffer(buffer: Uint8Array): void {
  if (typedArrayName(buffer) !== 'Uint8Array') throw badArgument('the buffer', buffer, 'a Uint8Array')
}

/** Refuses an unknown mode. */
export function checkOptions(options: ValidateOptions | undefined): void {
  if (!MODES.includes(options?.mode ?? 'default')) throw badArgument('mode', options?.mode, MODES.join(', '))
}

function isError({ severity }: ValidationIssue): boolean {
  return severity === 'error'
}

/** Levels 2 to 4, with one object decoded at a time. */
function checkContent(
  walk: Walk,
  { mode = 'default', canonical = false, codecs, maxBytes }: ValidateOptions,
): ValidationIssue[] {
  const issues: ValidationIssue[] = []
  const decodes = mode === 'default' || mode === 'full'
  const outlines =
    decodes || canonical ? checkMetadata(walk, canonical, new Findings(issues, 'metadata')) : undefined
  if (mode === 'quick') return issues

  const lastLevel: ValidationIssue[] = []
  const [integrity, fidelity] = [new Findings(issues, 'integrity'), new Findings(lastLevel, 'fidelity')]
  const listed = listedHashes(walk, integrity)
  for (const [object_index, { cbor, payload, offset }] of walk.objects.entries()) {
    const outline = outlines
      ? outlines[object_index]
      : integrity.attempt('hash_verification_error', 'failed to parse descriptor', () => readOutline(cbor), {
          object_index,
        })
    checkHash(walk, object_index, listed[object_index], integrity)
    if (!outline || !decodes) continue
    const subject = { outline, payload, place: { object_index, byte_offset: offset } }
    const values = undoPipeline(subject, { codecs, maxBytes }, integrity)
    if (values && mode === 'full') checkValues(subject, values, fidelity)
  }
  return [...issues, ...lastLevel]
}
