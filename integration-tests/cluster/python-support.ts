import { fileURLToPath } from 'node:url'
import * as ray from 'tenso-js/ray'

export const pythonFolder = fileURLToPath(new URL('./python', import.meta.url))

/** A function or class of python/user_code.py. */
export const user = (name: string, options?: ray.TaskOptions | ray.ActorOptions) =>
  ray.python('user_code', name, options)

// biome-ignore lint/suspicious/noExplicitAny: Python's values have no types here
export const call = (name: string, ...args: unknown[]): Promise<any> =>
  ray.get(user(name).remote(...args) as ray.ObjectRef)

/** The value of a Python expression, in which `value` is the second argument. */
export const evaluate = (source: string, value?: unknown) => call('evaluate', source, value)

export async function items(generator: ray.ObjectRefGenerator): Promise<unknown[]> {
  const values = []
  for await (const ref of generator) values.push(await ray.get(ref))
  return values
}
