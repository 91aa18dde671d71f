// Encodes in two workers of node:cluster and in a thread of each, but not in the primary.
import cluster from 'node:cluster'
import { isMainThread, Worker } from 'node:worker_threads'
import { dumps } from 'tenso-js'

if (cluster.isPrimary && isMainThread) {
  for (let i = 0; i < 2; i++) cluster.fork()
} else {
  if (isMainThread) new Worker(new URL(import.meta.url)).on('exit', () => process.disconnect())
  dumps(new Float32Array(4))
}
