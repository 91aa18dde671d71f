import { AsyncLocalStorage } from 'node:async_hooks'
import { TensoError } from 'tenso-js'
import type { Disposables } from '#codec'
import type { Client } from '../api/client.js'
import { decodeAll } from '../api/decode.js'
import type { Assignment, JsCode, Payload, TaskSpec } from '../protocol/messages.js'
import { Queue } from '../protocol/queue.js'
import type { Turnstile } from '../protocol/turnstile.js'
import { adoptAdapters } from './adapters.js'
import { loadCode, type UserFunction } from './code.js'
import { Context } from './context.js'
import { type CallValues, Disposal } from './disposal.js'
import { encodeError, isRetryable } from './errors.js'
import { encodeResults, sendStream } from './results.js'

const { timeOrigin } = performance
const now = (): number => timeOrigin + performance.now()

/** Runs the tasks that a worker is sent, in their order. */
export class Executor {
  readonly #client: Client
  readonly #turnstile: Turnstile | undefined
  readonly #inbox = new Queue<Assignment>()
  readonly #running = new Map<string, Context>()
  readonly #disposal = new Disposal()
  #concurrency = 1
  /** Slows every promise down, so it is used only where calls overlap. */
  #contexts: AsyncLocalStorage<Context> | undefined
  #instance: Record<string, unknown> | undefined

  constructor(client: Client, turnstile: Turnstile | undefined) {
    this.#client = client
    this.#turnstile = turnstile
  }

  currentTask(): Context | undefined {
    return this.#contexts ? this.#contexts.getStore() : this.#running.values().next().value
  }

  accept(assignment: Assignment): void {
    this.#inbox.push(assignment)
    this.#startNext()
  }

  interrupt(id: string): void {
    this.#running.get(id)?.cancel()
  }

  #startNext(): void {
    while (this.#running.size < this.#concurrency && this.#inbox.length > 0) {
      const { task, turn, payloads } = this.#inbox.shift() as Assignment
      if (this.#turnstile?.enter(turn) === false) {
        for (const payload of payloads) this.#client.discard(payload)
        continue
      }
      const context = new Context(this.#client, task)
      this.#running.set(task.id, context)
      if (this.#contexts) this.#contexts.run(context, () => this.#run(task, payloads, context))
      else this.#run(task, payloads, context)
    }
  }

  async #run(task: TaskSpec, inputs: Payload[], context: Context): Promise<void> {
    const client = this.#client
    const start = now()
    let payloads: Payload[] = []
    let retry: true | undefined
    let call: CallValues | undefined
    try {
      const target = await this.#prepare(task, inputs)
      call = this.#disposal.begin()
      const args = this.#argumentsOf(task, inputs, call)
      if (task.creates) this.#become(Reflect.construct(target, args), task.creates.maxConcurrency)
      else {
        const result = await Reflect.apply(target, this.#instance, args)
        if (task.returns === 'streaming') await sendStream(client, task, result, context, call)
        else {
          call?.sent(result)
          payloads = await encodeResults(client, task, result)
        }
      }
    } catch (error) {
      call?.sent(error)
      payloads = [encodeError(client, task, error)]
      retry = isRetryable(task, error) || undefined
    }
    context.end()
    this.#running.delete(task.id)
    client.send({ op: 'done', id: task.id, payloads, start, end: now(), retry })
    if (this.#running.size === 0) this.#disposal.sweep()
    this.#startNext()
  }

  /** What to call, with the caller's adapters in place. */
  async #prepare({ code, method = '', name, adapters }: TaskSpec, inputs: Payload[]): Promise<UserFunction> {
    try {
      await adoptAdapters(adapters)
      const target = code ? await loadCode(code as JsCode) : this.#instance?.[method]
      if (typeof target === 'function') return target as UserFunction
      throw new TensoError('METHOD_NOT_FOUND', `${name} is not a method`)
    } catch (error) {
      for (const payload of inputs) this.#client.discard(payload)
      throw error
    }
  }

  #argumentsOf(task: TaskSpec, payloads: Payload[], call: CallValues | undefined): unknown[] {
    const made: Disposables = []
    const [args, ...values] = decodeAll(this.#client, payloads, made) as [unknown[], ...unknown[]]
    call?.received(made)
    task.inputs?.forEach(({ position }, index) => {
      args[position] = values[index]
    })
    if (task.keywords)
      throw new TensoError('INVALID_ARGUMENT', `ray.kwargs is for Python, and ${task.name} is JavaScript`)
    return args
  }

  #become(instance: Record<string, unknown>, concurrency: number): void {
    this.#instance = instance
    this.#disposal.spareFieldsOf(instance)
    this.#concurrency = concurrency
    if (concurrency > 1) this.#contexts = new AsyncLocalStorage()
  }
}
