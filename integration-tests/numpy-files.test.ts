import { join } from 'node:path'
import { StringTensor, tensor } from 'tenso-js'
import { loadFile, openFile, saveFile } from 'tenso-js/files'
import { expect, it } from 'vitest'
import { scratchFolder } from './support/paths.js'
import { python } from './support/run.js'

const DTYPES =
  'bool int8 int16 int32 int64 uint8 uint16 uint32 uint64 float16 float32 float64 complex64 complex128'.split(
    ' ',
  )
const grid = tensor(Float32Array.of(0, 1, 2, 3, 4, 5), [2, 3])
const words = ['', 'é\0x', '😀😀']

function inFolder(folder: string, source: string): Promise<string> {
  return python(`import sys, zipfile, numpy as np\n${source}`, DTYPES, { cwd: folder })
}

it('NumPy reads what we write', async () => {
  const folder = scratchFolder()
  const values = {
    ...Object.fromEntries(DTYPES.map((dtype) => [dtype, grid.cast(dtype)])),
    'a/é': tensor(Int32Array.of(7), []),
    empty: tensor(new Float32Array(0), [2, 0, 3]),
    words: new StringTensor(words),
  }
  await saveFile(values, join(folder, 'stored.npz'))
  await saveFile(values, join(folder, 'deflated.npz'), { compress: true })
  await saveFile(grid, join(folder, 'grid.npy'))
  const printed = await inFolder(
    folder,
    `
grid = np.arange(6).reshape(2, 3)
for path in "stored.npz", "deflated.npz":
    assert zipfile.ZipFile(path).testzip() is None
    file = np.load(path)
    for dtype in sys.argv[1:]:
        np.testing.assert_array_equal(file[dtype], grid.astype(dtype), strict=True)
    assert file["a/é"].shape == () and file["a/é"] == 7 and file["empty"].shape == (2, 0, 3)
    assert file["words"].tolist() == ["", "é\\0x", "😀😀"]
    print(file.zip.infolist()[0].compress_type)
np.testing.assert_array_equal(np.load("grid.npy", mmap_mode="r"), grid.astype("f4"), strict=True)`,
  )
  expect(printed).toBe('0\n8\n')
})

it('we read what NumPy writes, in each byte order and layout', async () => {
  const folder = scratchFolder()
  await inFolder(
    folder,
    `
grid = np.arange(6).reshape(2, 3)
arrays = {d + o: grid.astype(np.dtype(d).newbyteorder(o)).T for d in sys.argv[1:] for o in "<>"}
arrays |= {"words": np.array(["", "é\\0x", "😀😀"], ">U3"), "bytes": np.array([b"ab", b"c"])}
np.savez("stored.npz", **arrays, objects=np.array([{}]))
np.savez_compressed("deflated.npz", **arrays, objects=np.array([{}]))
zipfile.ZIP64_LIMIT = zipfile.ZIP_FILECOUNT_LIMIT = 1
np.savez("wide.npz", **arrays, objects=np.array([{}]))
np.savez("none.npz")
np.save("turned.npy", grid.astype("f4").T)`,
  )
  const turned = tensor(Float32Array.of(0, 3, 1, 4, 2, 5), [3, 2])
  expect(await loadFile(join(folder, 'turned.npy'))).toEqual({ '': turned })
  expect(await loadFile(join(folder, 'none.npz'))).toEqual({})
  for (const name of ['stored.npz', 'deflated.npz', 'wide.npz']) {
    await using file = await openFile(join(folder, name))
    for (const dtype of DTYPES) {
      for (const order of '<>')
        expect(await file.read(dtype + order), dtype + order).toEqual(turned.cast(dtype))
    }
    expect([...(await file.read('words')), ...(await file.read('bytes'))]).toEqual([...words, 'ab', 'c'])
    expect(file.metadata('objects').unsupported).toContain('object')
    await file.verify()
  }
})

it('tells other archives and pickles from checkpoints', async () => {
  const folder = scratchFolder()
  await inFolder(
    folder,
    `
import pickle
for path, names in ("script", ["m/data.pkl", "m/constants.pkl"]), ("other", ["config.json"]):
    with zipfile.ZipFile(path, "w") as archive:
        for name in names:
            archive.writestr(name, "")
with open("pickle", "wb") as file:
    pickle.dump({"weights": [1, 2, 3]}, file)`,
  )
  await expect(openFile(join(folder, 'script'))).rejects.toThrow('TorchScript')
  await expect(openFile(join(folder, 'other'))).rejects.toThrow('config.json')
  await expect(openFile(join(folder, 'pickle'))).rejects.toThrow('not one that torch.save wrote')
})
