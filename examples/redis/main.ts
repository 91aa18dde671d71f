// Keeps a checkpoint in Redis. After `npm run build`: node examples/dist/redis/main.js URL_OR_SOCKET_PATH
import { createClient, RESP_TYPES } from 'redis'
import { pack, type Tensor, tensor, unpack } from 'tenso-js'

interface Checkpoint {
  step: number
  weights: Tensor<'float32'>
}

const KEY = 'tenso-example:checkpoint'

const address = process.argv[2]
if (!address) {
  console.error('Give the address of a Redis server: redis://HOST:PORT, or the path of its socket')
  process.exit(2)
}
const place = address.includes('://') ? { url: address } : { socket: { path: address, tls: false as const } }
// By default the client decodes replies as text, which would spoil the bytes.
const redis = (await createClient(place).connect()).withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer })

const stored = await redis.get(KEY)
const { step, weights } = stored
  ? (unpack(stored) as Checkpoint)
  : { step: 0, weights: tensor(new Float32Array(512 * 512), [512, 512]) }

for (let i = 0; i < weights.data.length; i++) weights.data[i] -= 0.5
const bytes = pack({ step: step + 1, weights })
await redis.set(KEY, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))

console.log(`step ${step + 1}: ${weights} ends with ${weights.data.at(-1)}`)
await redis.close()
