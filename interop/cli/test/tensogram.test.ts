import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tensor } from 'tenso-js'
import { loadFile, openFile, saveFile } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { corpus, needCorpus, scratchFolder } from '../../../integration-tests/support/paths.js'
import { python } from '../../../integration-tests/support/run.js'
import { tenso } from './tenso.js'

const model = {
  weight: tensor(Float32Array.of(1.5, Number.NaN, -Infinity, 4), [2, 2]),
  ids: tensor(BigInt64Array.of(2n ** 62n + 1n)),
  flags: tensor(Uint8Array.of(1, 0, 1)).cast('bool'),
}

async function folder() {
  const cwd = scratchFolder()
  await saveFile(model, join(cwd, 'm.tgm'))
  return {
    path: (name: string) => join(cwd, name),
    cli: (line: string, input?: Uint8Array) => tenso(line.split(' '), { cwd, input }),
  }
}

it("validates with upstream's lines, JSON and exit statuses", async () => {
  const { cli, path } = await folder()
  const stdout = 'm.tgm: OK (1 messages, 3 objects, hash verified)\n'
  expect(await cli('validate m.tgm --full --canonical')).toEqual({ status: 0, stdout, stderr: '' })
  expect((await cli('validate m.tgm --quick --full')).status).toBe(2)

  const bytes = readFileSync(path('m.tgm'))
  bytes[bytes.indexOf(new Uint8Array(Float32Array.of(1.5).buffer))] ^= 1
  writeFileSync(path('bad.tgm'), bytes)
  expect((await cli('validate - --quick', bytes)).stdout).toBe('stdin: OK (1 messages, 3 objects)\n')
  appendFileSync(path('bad.tgm'), 'junk')
  const { status, stderr } = await cli('validate bad.tgm --checksum')
  expect(status).toBe(1)
  expect(stderr).toMatch(
    /^bad.tgm: WARNING — 4 trailing .*\nbad.tgm: FAILED — message 1, object 1: frame hash mismatch .*\nbad.tgm: FAILED \(2 errors, 1 messages, 3 objects\)\n$/,
  )
  const [good, bad] = JSON.parse((await cli('validate m.tgm bad.tgm --json')).stdout)
  expect(good).toEqual({
    file: 'm.tgm',
    status: 'ok',
    messages: 1,
    objects: 3,
    hash_verified: true,
    file_issues: [],
    message_reports: [{ issues: [], object_count: 3, hash_verified: true }],
  })
  expect(bad).toMatchObject({ status: 'failed', message_reports: [{ issues: [{ code: 'hash_mismatch' }] }] })
})

it('converts to and from .tgm, and Python reads the result', async () => {
  const { cli, path } = await folder()
  expect(await loadFile(path('m.tgm'))).toEqual(model)
  await saveFile(model, path('m.safetensors'), { attributes: { by: 'me' } })
  await cli('convert m.safetensors c.tgm --compress')
  await cli('convert c.tgm c.zt')
  expect(await cli('diff m.safetensors c.zt')).toMatchObject({ status: 0, stderr: '' })
  const read = `import sys, tensogram as tg
data = open(sys.argv[1], 'rb').read()
meta, objects = tg.decode(data, verify_hash=True)
arrays = {entry['name']: array for entry, (_, array) in zip(meta.base, objects)}
print(tg.validate(data, level='full', check_canonical=True)['issues'], meta.extra, arrays['weight'].tolist())`
  expect(await python(read, [path('c.tgm')])).toBe("[] {'by': 'me'} [[1.5, nan], [-inf, 4.0]]\n")
})

it('tells repeated names apart, and lists an sz3 object beside the others', async (context) => {
  needCorpus(context)
  const { path } = await folder()
  const parts = [join(corpus, 'generated/tensogram/sz3-abs.tgm'), path('m.tgm'), path('m.tgm')]
  const file = await openFile(Buffer.concat(parts.map((part) => readFileSync(part))))
  expect(file.metadata(file.keys()[0]).unsupported).toMatch(/sz3/)
  expect(await file.read('2.weight')).toEqual(model.weight)
})

it('refuses a .tgm file that is cut short', async () => {
  const bytes = readFileSync((await folder()).path('m.tgm'))
  await expect(openFile(Buffer.concat([bytes, bytes.subarray(0, -9)]))).rejects.toMatchObject({
    code: 'TRUNCATED',
  })
})
