import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { tensor } from 'tenso-js'
import { loadFile, open, removeTensors, replaceTensor, save, saveFile, Writer } from 'tenso-js/ztensor'
import { describe, expect, it } from 'vitest'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { run } from '../../../integration-tests/support/run.js'
import { dense, ramp } from './samples.js'

describe.each([1.2, 2] as const)('version %s', (version) => {
  const extra = tensor(ramp(50_000))
  async function saved(options = {}) {
    const path = join(scratchFolder(), 'model.zt')
    await saveFile(dense, path, { version, ...options })
    return path
  }

  it('writes the same bytes to a file as to memory', async () => {
    expect(readFileSync(await saved()).equals(await save(dense, { version }))).toBe(true)
  })

  it('appends, and goes on after a refused tensor', async () => {
    const path = await saved({ attributes: { a: 1 } })
    const writer = await Writer.append(path, { attributes: { b: 2 } })
    await expect(writer.write('weight', extra)).rejects.toMatchObject({ code: 'DUPLICATE_NAME' })
    await writer.write('extra', extra, { compress: true, attributes: { unit: 'm' } })
    expect(await writer.finish()).toBe(readFileSync(path).length)
    await expect(writer.write('late', extra)).rejects.toMatchObject({ code: 'CLOSED' })
    expect(await loadFile(path)).toEqual({ ...dense, extra })
    await using reader = await open(path)
    expect([reader.attributes, reader.metadata('extra').attributes]).toEqual([{ a: 1, b: 2 }, { unit: 'm' }])
  })

  it('leaves nothing of an aborted append, and does not undo a rival one', async () => {
    const path = await saved()
    const writers = await Promise.all([0, 1, 2].map(() => Writer.append(path)))
    for (const [i, writer] of writers.entries()) await writer.write(`t${i}`, extra)
    await writers[0].abort()
    await writers[1].finish()
    await expect(writers[2].finish()).rejects.toMatchObject({ code: 'FILE_CHANGED' })
    expect(await loadFile(path)).toEqual({ ...dense, t1: extra })
    expect(readdirSync(dirname(path))).toEqual(['model.zt'])
  })

  it('is whole after a SIGKILL in the middle of each write of an append', async () => {
    const path = await saved({ compress: true })
    const before = readFileSync(path)
    const script = `import fs from 'node:fs'
      import { Writer } from 'tenso-js/ztensor'
      let left = Number(process.argv[2])
      const { writev } = fs
      fs.writev = (fd, pieces, done) => {
        if (left-- > 0) return writev(fd, pieces, done)
        const bytes = Buffer.concat(pieces)
        fs.writeSync(fd, bytes, 0, bytes.length >> 1)
        process.kill(process.pid, 'SIGKILL')
      }
      const writer = await Writer.append(process.argv[1])
      await writer.write('extra', new Float32Array(50_000))
      await writer.finish()`
    let kills = 0
    while (
      (await run(process.execPath, ['--input-type=module', '-e', script, path, `${kills}`])).status === null
    ) {
      expect(readFileSync(path).equals(before)).toBe(true)
      kills++
    }
    expect(kills).toBeGreaterThan(1)
    expect(await loadFile(path)).toHaveProperty('extra')
  })

  it('removes tensors, and keeps the rest compressed', async () => {
    const path = join(scratchFolder(), 'model.zt')
    await saveFile({ ...dense, extra }, path, { version, compress: true, checksum: 'sha256' })
    await expect(removeTensors(path, path, ['weight', 'nope'])).rejects.toMatchObject({ code: 'NOT_FOUND' })
    await removeTensors(path, path, ['weight'])
    expect(await loadFile(path)).toEqual({ ...dense, extra, weight: undefined })
    expect(readFileSync(path).length).toBeLessThan(extra.data.byteLength)
    await expect(replaceTensor(path, 'extra', extra)).rejects.toThrow(/compressed/)
  })

  it('replaces one tensor, and neither its twin nor what was read before', async () => {
    const path = await saved({ checksum: 'sha256' })
    const earlier = await loadFile(path)
    await expect(replaceTensor(path, 'weight', ramp(5))).rejects.toMatchObject({ code: 'INVALID_SHAPE' })
    await expect(replaceTensor(path, 'weight', new Int32Array(6))).rejects.toMatchObject({
      code: 'INVALID_DTYPE',
    })
    await replaceTensor(path, 'weight', new Float32Array(6))
    expect(await loadFile(path)).toEqual({ ...dense, weight: tensor(new Float32Array(6), [2, 3]) })
    expect(earlier).toEqual(dense)
  })
})
