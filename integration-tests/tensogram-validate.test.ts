import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import {
  type ValidateMode,
  type ValidationReport,
  validate,
  validateBuffer,
  validateFile,
} from 'tenso-js/tensogram'
import { expect, it } from 'vitest'
import { corpus, needCorpus, scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const SETTINGS = (['quick', 'default', 'checksum', 'full'] as ValidateMode[]).flatMap((mode) =>
  [false, true].map((canonical) => ({ mode, canonical })),
)

const ORACLE = `
import json, sys, tensogram as tg
call, settings, paths = json.load(sys.stdin)
def check(path, mode, canonical):
    subject = path if call == 'validate_file' else open(path, 'rb').read()
    return getattr(tg, call)(subject, level=mode, check_canonical=canonical)
print(json.dumps([[check(path, **each) for each in settings] for path in paths]))
`

const oracle = async (call: string, paths: string[]) =>
  JSON.parse(await python(ORACLE, [], { input: JSON.stringify([call, SETTINGS, paths]) }))

/** All of a report but its wording. */
const gist = ({ issues, ...counts }: ValidationReport) => ({
  ...counts,
  issues: issues.map(({ description, ...rest }) => rest),
})
const fileGist = ({ file_issues, messages }) => ({ file_issues, messages: messages.map(gist) })

function corpusFiles(): string[] {
  return ['tensogram', 'generated/tensogram'].flatMap((folder) =>
    readdirSync(join(corpus, folder), { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.tgm') && !name.includes('sz3'))
      .sort()
      .map((name) => join(corpus, folder, name)),
  )
}

const sample = (name: string) => readFileSync(join(corpus, 'generated/tensogram', `${name}.tgm`))

function seeded(seed: number) {
  let state = seed
  return (below: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * below)
  }
}

function saveAll(files: Uint8Array[]): string[] {
  const folder = scratchFolder()
  return files.map((bytes, i) => {
    writeFileSync(join(folder, `${i}.tgm`), bytes)
    return join(folder, `${i}.tgm`)
  })
}

async function expectSameFileReports(paths: string[]) {
  const expected = await oracle('validate_file', paths)
  for (const [i, path] of paths.entries()) {
    for (const [j, options] of SETTINGS.entries()) {
      const report = await validateFile(path, options)
      expect(fileGist(report), `${path} ${JSON.stringify(options)}`).toEqual(fileGist(expected[i][j]))
      if (j === 0) expect(validateBuffer(readFileSync(path), options)).toEqual(report)
    }
  }
}

it('agrees with Python on the corpus, at every level', async (context) => {
  needCorpus(context)
  await expectSameFileReports(corpusFiles())
})

it('agrees with Python on garbage before, between and after messages, and on cut ones', async (context) => {
  needCorpus(context)
  const [plain, streamed] = [sample('no-hash'), sample('streamed')]
  const junk = Buffer.from('TENSOGRM and other junk')
  const files = [
    [],
    [junk],
    [junk, plain],
    [plain, junk, streamed, junk],
    [streamed, plain.subarray(0, -1)],
    [plain, streamed.subarray(0, 500)],
    [plain, Buffer.alloc(65_532 - plain.length), plain, Buffer.alloc(200_000), streamed],
  ]
  await expectSameFileReports(saveAll(files.map((parts) => Buffer.concat(parts))))
})

it('agrees with Python on seeded damage, at every level', async (context) => {
  needCorpus(context)
  const random = seeded(10)
  const names = [
    'no-hash',
    'dtypes',
    'big-endian',
    'preceder',
    'streamed',
    'streamed-backfilled',
    'scalar-and-empty',
    'mask-rle',
    'packing-constant',
  ]
  const damaged = names.flatMap((name) =>
    Array.from({ length: 150 }, (_, i) => {
      const bytes = sample(name)
      if (i % 50 === 0) return bytes.subarray(0, random(bytes.length))
      bytes[random(bytes.length)] ^= 1 << random(8)
      return bytes
    }),
  )
  const expected = await oracle('validate', saveAll(damaged))
  const reports = damaged.map((bytes) =>
    SETTINGS.map((options) => {
      const report = validate(bytes, options)
      // Python has no such last check, so the report is compared as it stood before it.
      const isOursAlone = report.issues.at(-1)?.description.startsWith('decode() refuses')
      return gist(isOursAlone ? validate(bytes, { ...options, mode: 'default' }) : report)
    }),
  )
  const stricter = reports.filter((found, i) => {
    const refuses = (all) =>
      all.some(({ issues }) => issues.some(({ code }) => code === 'decode_pipeline_failed'))
    const theirs = expected[i].map(gist)
    // Python lets a payload inflate to the wrong size, and says so only in full mode.
    const isStricter = refuses(found) && !refuses(theirs)
    if (isStricter) expect(theirs.at(-1).issues.at(-1).code).toBe('decoded_size_mismatch')
    else expect(found, `case ${i}`).toEqual(theirs)
    return isStricter
  })
  expect(stricter.length).toBeLessThan(5)
  expect(
    new Set(reports.flat().flatMap(({ issues }) => issues.map(({ code }) => code))).size,
  ).toBeGreaterThan(20)
})

it('warns that it cannot decode sz3, and still checks its hashes', (context) => {
  needCorpus(context)
  const { issues, hash_verified } = validate(sample('sz3-abs'), { mode: 'full' })
  expect(issues[0]).toMatchObject({ code: 'pipeline_config_failed', severity: 'warning' })
  expect(hash_verified).toBe(true)
})
