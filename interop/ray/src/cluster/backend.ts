import { closeSync } from 'node:fs'
import { Arena, openMemoryFile } from '#memory'
import type { Arenas, Backend, Receiver } from '../protocol/backend.js'
import { errorOf } from '../protocol/errors.js'
import { BlockingLine } from '../protocol/line.js'
import type { Block, Notice, PythonCallable, Request } from '../protocol/messages.js'
import { findPython } from './environment.js'
import { GatewayProcess } from './gateway.js'
import type { ClusterSettings } from './settings.js'
import { Transport } from './transport.js'

/** Answered once every task so far has ended. Clients' tickets start at 1. */
const DRAIN = { op: 'drain', ticket: 0 } as const

/** Starts the back end that is a real Ray cluster. Resolves when the gateway has joined it. */
export async function startCluster(settings: ClusterSettings, receive: Receiver): Promise<Backend> {
  const python = findPython(settings.python)
  const arenaFd = openMemoryFile()
  let gateway: GatewayProcess | undefined
  try {
    gateway = new GatewayProcess(python, settings, arenaFd)
    const { memorySize } = await gateway.ready()
    return await new ClusterBackend(gateway, new Arena(arenaFd, memorySize), receive).open()
  } catch (error) {
    await gateway?.stop()
    closeSync(arenaFd)
    throw error
  }
}

class ClusterBackend implements Backend {
  readonly arenas: Arenas
  readonly #gateway: GatewayProcess
  readonly #receive: Receiver
  readonly #transport: Transport<Request | typeof DRAIN, Notice>
  readonly #pipes: [number, number]
  readonly #line: BlockingLine
  #unanswered = 0
  #mayHaveTasks = false

  constructor(gateway: GatewayProcess, arena: Arena, receive: Receiver) {
    this.arenas = { memory: arena, disk: arena }
    this.#gateway = gateway
    this.#receive = receive
    this.#pipes = [gateway.openPipe('calls', 'write'), gateway.openPipe('replies', 'read')]
    this.#line = new BlockingLine(...this.#pipes, () => {
      throw errorOf({ code: 'GATEWAY_DIED', message: 'The Ray gateway has ended' })
    })
    this.#transport = new Transport(
      (notice) => {
        if (notice.op === 'answer') this.#unanswered--
        receive(notice)
      },
      () => this.#unanswered > 0,
      (error) => this.#lose(`The connection to the Ray gateway failed: ${(error as Error).message}`),
    )
  }

  async open(): Promise<this> {
    this.#gateway.exited.then((how) => this.#lose(how))
    await this.#transport.open(this.#gateway.endpoint('requests'), this.#gateway.endpoint('notices'))
    process.on('beforeExit', this.#finishTasks)
    return this
  }

  send(request: Request | typeof DRAIN): void {
    if ('ticket' in request) this.#unanswered++
    if (request.op === 'submit') this.#mayHaveTasks = true
    this.#transport.send(request)
  }

  reserve(length: number): Block {
    this.#transport.flush()
    const block = this.#line.call({ op: 'reserve', length })
    // A program that only puts asks nothing, and must still hear when to collect its garbage.
    this.#transport.poll()
    return block
  }

  describePython(module: string, name: string): PythonCallable {
    this.#transport.flush()
    return this.#line.call({ op: 'describe', module, name })
  }

  async close(): Promise<void> {
    this.#disconnect()
    await this.#gateway.stop()
    for (const fd of this.#pipes) closeSync(fd)
    this.arenas.memory.close()
  }

  /** A task whose result nobody awaits still runs to its end, as it does embedded. */
  readonly #finishTasks = (): void => {
    if (!this.#mayHaveTasks) return
    this.#mayHaveTasks = false
    this.send(DRAIN)
  }

  #lose(message: string): void {
    this.#disconnect()
    this.#receive({ op: 'lost', failure: { code: 'GATEWAY_DIED', message } })
  }

  #disconnect(): void {
    process.off('beforeExit', this.#finishTasks)
    this.#transport.close()
  }
}
