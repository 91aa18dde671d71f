import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it, onTestFinished } from 'vitest'
import { Pull } from 'zeromq'
import { scratchFolder } from '../../../integration-tests/support/paths.js'
import { Transport } from '../dist/cluster/transport.js'
import { decodeFrame } from '../dist/protocol/frames.js'

it('delivers 2,000 overlapping sends to a slow reader, in order', async () => {
  const [there, back] = ['there', 'back'].map((name) => `ipc://${join(scratchFolder(), name)}`)
  const reader = new Pull({ receiveHighWaterMark: 1 })
  const errors: unknown[] = []
  const transport = new Transport(
    () => {},
    () => false,
    (error) => errors.push(error),
  )
  onTestFinished(() => {
    transport.close()
    reader.close()
  })
  await reader.bind(there)
  await transport.open(there, back)

  const sent = Array.from({ length: 2000 }, (_, index) => String(index))
  for (const op of sent) {
    transport.send({ op, payloads: [{ bytes: new Uint8Array(4096) }] })
    transport.flush()
  }
  const received: string[] = []
  while (received.length < sent.length) {
    if (received.length % 100 === 0) await sleep(5)
    received.push(...decodeFrame((await reader.receive())[0], 0).map(({ op }) => op))
  }
  expect([errors, received]).toEqual([[], sent])
})
