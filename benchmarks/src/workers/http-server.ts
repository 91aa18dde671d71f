// One Fastify app with the same two routes for packets and for JSON. Prints its URL, and serves until it is ended.
import type { Tensor } from 'tenso-js'
import { createApp, run } from 'tenso-js/fastify'

type Json = { Body: { shape: number[]; data: number[] } }

const app = createApp({ fastify: { bodyLimit: 2 ** 24 } })
app.tensoEndpoint('/echo', (image) => image)
app.tensoEndpoint('/scores', (image: Tensor) => image.data.subarray(0, 1000))
app.post<Json>('/json/echo', async ({ body }) => body)
app.post<Json>('/json/scores', async ({ body }) => ({ shape: [1000], data: body.data.slice(0, 1000) }))
app.get('/memory', async () => process.memoryUsage.rss())
console.log(JSON.stringify({ url: (await run(app, { port: 0 })).url }))
