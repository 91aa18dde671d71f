import { type ChildProcess, spawn } from 'node:child_process'
import { closeSync, ftruncateSync } from 'node:fs'
import type { Socket } from 'node:net'
import type { TensoError } from 'tenso-js'
import { openMemoryFile } from '#memory'
import type { Arenas } from '../protocol/backend.js'
import { Channel } from '../protocol/channel.js'
import { WORKER_FLAGS, WORKER_PROGRAM, type WorkerSettings } from '../protocol/launch.js'
import type { Reply, Reserve } from '../protocol/line.js'
import type { Block, Notice, Request } from '../protocol/messages.js'
import { OutputRelay } from '../protocol/output.js'
import { TURNSTILE_BYTES, Turnstile } from '../protocol/turnstile.js'

/** How long a process that was asked to end may take over its exit handlers. */
const EXIT_GRACE_MS = 1000
const WORKER_FD = { channel: 3, line: 4, memory: 5, disk: 6, turnstile: 7 }

export interface Launch {
  arenas: Arenas
  env: NodeJS.ProcessEnv
  cwd: string | undefined
  logToDriver: boolean
}

export interface Exit {
  /** For a message: how it ended, and the last that it wrote to stderr. */
  description: string
  killed: boolean
}

export interface ProcessEvents {
  request(request: Request): void
  reserve(length: number): Block
  label(): string
}

/** One child process and its sockets. */
export class WorkerProcess {
  readonly channel: Channel<Notice, Request>
  readonly turnstile: Turnstile | undefined
  /** Resolves once the process has ended and all that it said has been heard. */
  readonly exited: Promise<Exit>
  readonly #child: ChildProcess
  readonly #socket: Socket

  /** Throws if the system cannot start a process at all. */
  constructor(clientId: string, launch: Launch, events: ProcessEvents) {
    const { memory, disk } = launch.arenas
    const turnstileFd = openMemoryFile()
    try {
      ftruncateSync(turnstileFd, TURNSTILE_BYTES)
      this.turnstile = Turnstile.open(turnstileFd)
      const settings: WorkerSettings = {
        clientId,
        memorySize: memory.size ?? 0,
        fds: { ...WORKER_FD, turnstile: this.turnstile && WORKER_FD.turnstile },
      }
      this.#child = spawn(process.execPath, [...WORKER_FLAGS, WORKER_PROGRAM, JSON.stringify(settings)], {
        env: launch.env,
        cwd: launch.cwd,
        stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe', memory.fd, disk.fd, turnstileFd],
      })
    } finally {
      closeSync(turnstileFd)
    }
    const child = this.#child.on('error', () => {})
    if (child.pid === undefined) throw new Error(`the system would not start ${process.execPath}`)

    const sockets = child.stdio as unknown as Socket[]
    const prefix = (): string => `(${events.label()} pid=${child.pid}) `
    new OutputRelay(sockets[1], launch.logToDriver ? process.stdout : undefined, prefix)
    const stderr = new OutputRelay(sockets[2], launch.logToDriver ? process.stderr : undefined, prefix)

    this.#socket = sockets[WORKER_FD.channel]
    this.channel = new Channel(this.#socket, events.request)
    serveReservations(sockets[WORKER_FD.line], events.reserve)

    const closed = new Promise((resolve) => this.#socket.on('close', resolve)).then(() => this.stop())
    this.exited = new Promise((resolve) => {
      child.on('exit', async (status, signal) => {
        sockets[WORKER_FD.line].destroy()
        await closed
        resolve({
          description: `worker process ${child.pid} ${stderr.describeEnd(status, signal)}`,
          killed: signal === 'SIGKILL' || signal === 'SIGTERM',
        })
      })
    })
    this.keepAlive(false)
  }

  get pid(): number {
    return this.#child.pid as number
  }

  /** Whether this process keeps the driver from exiting. */
  keepAlive(on: boolean): void {
    const method = on ? 'ref' : 'unref'
    this.#child[method]()
    this.#socket[method]()
  }

  /** Lets it exit by itself, if it does so soon. */
  stop(): void {
    this.#socket.end()
    const timer = setTimeout(() => this.kill(), EXIT_GRACE_MS).unref()
    this.exited.then(() => clearTimeout(timer))
  }

  kill(): void {
    this.#child.kill('SIGKILL')
  }
}

function serveReservations(socket: Socket, reserve: ProcessEvents['reserve']): void {
  const channel: Channel<Reply, Reserve> = new Channel(socket.unref(), ({ length }) => {
    try {
      channel.send({ op: 'reply', value: reserve(length) })
    } catch (error) {
      const { code, message } = error as TensoError
      channel.send({ op: 'reply', failure: { code, message } })
    }
  })
}
