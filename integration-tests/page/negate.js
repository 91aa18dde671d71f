import { dumps, loads, tensor } from 'tenso-js'

export function negate(bytes) {
  const { data, shape } = loads(new Uint8Array(bytes))
  const negated = data.map((value) => -value)
  return [...dumps(tensor(negated, shape), { compress: true, checkIntegrity: true })]
}
