import { move } from 'piscina'
import { readAndReturn } from './jobs.js'

export * from './jobs.js'

export function readAndMove(data: Float32Array<ArrayBuffer>): unknown {
  return move(readAndReturn(data))
}
