import type { Tensor } from 'tenso-js'
import { type ClientOptions, type Models, type RunOptions, run, TensoClient } from 'tenso-js/grpc'
import { onTestFinished } from 'vitest'

export function connect(address: string, options?: ClientOptions) {
  const client = new TensoClient<Tensor>(address, options)
  onTestFinished(() => client.close())
  return client
}

export async function serve(models: Models<Tensor>, options?: RunOptions, clientOptions?: ClientOptions) {
  const server = await run(models, { port: 0, ...options })
  onTestFinished(() => server.close({ graceMs: 0 }))
  return { ...server, client: connect(server.address, clientOptions) }
}

export function gate<T = void>() {
  let open!: (value: T) => void
  const opened = new Promise<T>((resolve) => {
    open = resolve
  })
  return { open, opened }
}
