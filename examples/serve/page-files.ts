// Bundles the page in memory at start-up, and serves it.
import { extname } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { FastifyInstance } from 'fastify'
import { build } from 'vite'

const TYPES: Record<string, string> = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript' }

/** Adds a route for each of the page's files, with the page itself at `/`. */
export async function addPage(app: FastifyInstance): Promise<void> {
  const root = fileURLToPath(new URL('../../serve/page', import.meta.url))
  const built = await build({ root, configFile: false, logLevel: 'error', build: { write: false } })
  const files = [built].flat().flatMap((bundle) => ('output' in bundle ? bundle.output : []))
  for (const file of files) {
    const type = `${TYPES[extname(file.fileName)] ?? 'application/octet-stream'}; charset=utf-8`
    const content = Buffer.from(file.type === 'chunk' ? file.code : file.source)
    app.get(file.fileName === 'index.html' ? '/' : `/${file.fileName}`, (_, reply) =>
      reply.type(type).send(content),
    )
  }
}
