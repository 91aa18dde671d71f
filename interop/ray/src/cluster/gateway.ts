import { type ChildProcess, spawn } from 'node:child_process'
import { closeSync, constants, mkdtempSync, openSync, rmSync } from 'node:fs'
import type { Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { fileURLToPath } from 'node:url'
import { errorOf } from '../protocol/errors.js'
import type { Failure } from '../protocol/messages.js'
import { OutputRelay } from '../protocol/output.js'
import { type ClusterSettings, gatewayEnvironment, gatewaySettings } from './settings.js'

const SOURCES = fileURLToPath(new URL('../../python', import.meta.url))
/** In place of the current folder, where a user's `ray.py` or `numpy.py` would be imported for the real one. */
const BOOTSTRAP =
  'import sys; sys.path[:] = [sys.argv.pop(), *filter(None, sys.path)]; from tenso_js.main import main; main()'
/** Ray's sockets lie some 70 bytes below our folder, and a socket's path holds 107. */
const LONGEST_TMPDIR = 20
const STATUS_FD = 4

interface Status {
  ready?: { memorySize: number }
  failure?: Failure
}

/** The Python process that is Ray's driver on our behalf. It ends when its stdin does, so it cannot outlive us. */
export class GatewayProcess {
  /** Only the user can open it, which is all that guards the sockets inside. */
  readonly folder = mkdtempSync(
    join(Buffer.byteLength(tmpdir()) <= LONGEST_TMPDIR ? tmpdir() : '/tmp', 'tenso-'),
  )
  /** Resolves, once it has ended, to how it did. */
  readonly exited: Promise<string>
  readonly #child: ChildProcess
  readonly #stdin: Socket

  constructor(python: string, settings: ClusterSettings, arenaFd: number) {
    const child = spawn(python, ['-B', '-c', BOOTSTRAP, this.folder, SOURCES], {
      env: gatewayEnvironment(settings, this.folder),
      stdio: ['pipe', 'pipe', 'pipe', arenaFd, 'pipe'],
      // Ctrl-C reaches the whole process group, and what it means is for the driver to decide.
      detached: true,
    })
    const [stdin, stdout, stderr] = child.stdio as unknown as Socket[]
    this.#child = child
    this.#stdin = stdin.on('error', () => {}).unref()
    stdin.write(`${JSON.stringify(gatewaySettings(settings))}\n`)
    // Ray has put a prefix on each line already.
    new OutputRelay(stdout, settings.logToDriver ? process.stdout : undefined, () => '')
    const errors = new OutputRelay(stderr, settings.logToDriver ? process.stderr : undefined, () => '')

    this.exited = new Promise<string>((resolve) => {
      child.on('error', (error) => resolve(`could not be started (${error.message})`))
      child.on('exit', (status, signal) => setImmediate(resolve, errors.describeEnd(status, signal)))
    }).then((how) => {
      this.#clearUp()
      return `The Ray gateway (${python}) ${how}`
    })
  }

  /** Resolves when it has joined the cluster. */
  async ready(): Promise<{ memorySize: number }> {
    const report = await text(this.#child.stdio[STATUS_FD] as Socket).catch(() => '')
    const { ready, failure }: Status = report ? JSON.parse(report) : {}
    if (ready) {
      this.#child.unref()
      return ready
    }
    const message = `${await this.stop()}\nTo make a Python environment that works, run "npx tenso ray setup".`
    throw errorOf(failure ?? { code: 'CLUSTER_UNAVAILABLE', message })
  }

  endpoint(name: string): string {
    return `ipc://${join(this.folder, name)}`
  }

  /** One end of a named pipe, for blocking calls. */
  openPipe(name: string, direction: 'read' | 'write'): number {
    const path = join(this.folder, name)
    // Opening one end waits for the other, which would be for ever if the gateway had just died.
    const both = openSync(path, constants.O_RDWR)
    try {
      return openSync(path, direction === 'read' ? constants.O_RDONLY : constants.O_WRONLY)
    } finally {
      closeSync(both)
    }
  }

  stop(): Promise<string> {
    this.#child.ref()
    this.#stdin.destroy()
    return this.exited
  }

  /** A gateway that was killed leaves Ray's agents behind. They are in its process group, and nothing else is. */
  #clearUp(): void {
    const { pid } = this.#child
    try {
      if (pid) process.kill(-pid, 'SIGKILL')
    } catch {
      // The group is empty.
    }
    try {
      rmSync(this.folder, { recursive: true, force: true, maxRetries: 10 })
    } catch {
      // Pending calls must hear of the end, even if a scratch file stays.
    }
  }
}
