// Serves the embedding model from actors, and a page that draws how alike some sentences are.
import { parseArgs } from 'node:util'
import { StringTensor, type TensoValue } from 'tenso-js'
import { createApp, run } from 'tenso-js/fastify'
import { printable } from '../embed/command.js'
import { startEmbedder } from './embedder.js'
import { addPage } from './page-files.js'

/** A heat map with more rows cannot be read. */
const MAX_SENTENCES = 32

function sentencesOf(value: TensoValue): string[] {
  if (value instanceof StringTensor && value.length > 0 && value.length <= MAX_SENTENCES) return [...value]
  throw Object.assign(new Error(`Send 1 to ${MAX_SENTENCES} sentences, as a StringTensor.`), {
    statusCode: 422,
  })
}

// Not `runCommand`, which exits at a signal: `run` first lets the requests in flight finish.
try {
  const { values } = parseArgs({
    options: { port: { type: 'string', default: '8000' }, model: { type: 'string' } },
  })
  const embedder = await startEmbedder(values.model)
  const app = createApp({ maxBytes: 2 ** 20 })
  app.tensoEndpoint('/embed', (value) => embedder.embed(sentencesOf(value)))
  app.addHook('onClose', embedder.stop)
  await addPage(app)
  const { url } = await run(app, { port: Number(values.port) })
  console.log(`Open ${url}`)
} catch (error) {
  console.error(`error: ${printable(error instanceof Error ? error.message : String(error))}`)
  process.exit(1)
}
