import { decode, encode } from 'tenso-js/tensogram'

globalThis.negate = (list) => {
  const message = Uint8Array.from(list)
  const { objects } = decode(message, { verifyHash: true })
  const negated = objects.map(({ descriptor, data }) => ({ descriptor, data: data().map((value) => -value) }))
  return { isView: objects[0].data().buffer === message.buffer, reply: [...encode({}, negated)] }
}
