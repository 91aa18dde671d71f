import { encode, scan } from 'tenso-js/tensogram'
import { expect, it } from 'vitest'

it('finds a message that ends just where the torn one before it would have', () => {
  const messageOf = (length: number) => {
    const descriptor = { type: 'ntensor', shape: [length], dtype: 'uint8' }
    return encode({}, [{ descriptor, data: new Uint8Array(length) }])
  }
  const [long, short] = [messageOf(4000), messageOf(8)]
  const torn = long.subarray(0, long.length - short.length)
  expect(scan(Buffer.concat([torn, short]))).toEqual([{ offset: torn.length, length: short.length }])
})
