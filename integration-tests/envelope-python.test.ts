import { pack } from 'tenso-js'
import { expect, test } from 'vitest'
import { goldenValue } from '../core/codec/test/support.js'
import { python } from './support/run.js'

test('the documented reader opens an envelope, and PyPI tenso each packet in it', async () => {
  const source = `
import struct, sys
import numpy as np, tenso
sys.path.insert(0, "docs")
from read_envelope import Tagged, read_envelope

data = sys.stdin.buffer.read()
value = read_envelope(data)
assert value["self"] is value
assert value["objects"][0] == np.datetime64(5, "ms")
assert value["objects"][2:5] == [Tagged("map", [1, 2]), Tagged("set", ["a"]), 1]
assert value["objects"][5].fields[4] == {"code": "E_FAR"}
assert value["holes"] == Tagged("sparse", [3, {"1": "b", "named": True}])
a, b, c = value["tensors"]
assert a is b and np.shares_memory(a, np.frombuffer(data, "uint8"))
assert c.tolist() == [1j, 2 + 3j, 4 + 5j]
size, count = struct.unpack_from("<II", data, 8)
for offset, length in struct.iter_unpack("<QQ", data[16 + size :][: 16 * count]):
    assert offset % 64 == 0
    print(tenso.loads(data[offset : offset + length]).tolist(), end=" ")
print(ascii(value["primitives"]))`
  expect((await python(source, [], { input: pack(goldenValue()) })).trim()).toBe(
    '[1] [2] [0] [0, 0] [[0.0, 1.0, 2.0], [3.0, 4.0, 5.0]] ' +
      `[None, None, True, -0.0, nan, 1.5, -200, 70000, ${-(2 ** 40)}, ${-(2n ** 70n)}, '\\xe9', '\\ud800']`,
  )
})
