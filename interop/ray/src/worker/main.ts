// The program of every worker process. See protocol/launch.ts for what it is started with.
import { Socket } from 'node:net'
import { Arena } from '#memory'
import { silenceHint } from '#native'
import { Client } from '../api/client.js'
import { setSession } from '../api/session.js'
import { Channel } from '../protocol/channel.js'
import type { WorkerSettings } from '../protocol/launch.js'
import { BlockingLine } from '../protocol/line.js'
import type { Notice, Request } from '../protocol/messages.js'
import { Turnstile } from '../protocol/turnstile.js'
import { Executor } from './executor.js'
import { followMove } from './moved.js'
import { endWithParent } from './orphan.js'

/** Others wait for these, and the task may go on to compute for an hour, or to crash. */
const URGENT = new Set<Request['op']>(['done', 'yield', 'submit', 'blocked', 'cancel', 'kill'])

const settings: WorkerSettings = JSON.parse(process.argv.splice(2)[0])
// A task's own threads would refuse V8's flags.
process.execArgv = []
// The driver gives it.
silenceHint()
const { fds } = settings
if (settings.moved) followMove(settings.moved)
// With the host gone, nobody is left to use a result.
const line = new BlockingLine(fds.line, fds.line, () => process.exit())
const memory = new Arena(fds.memory, settings.memorySize)
const socket = new Socket({ fd: fds.channel })
const channel = new Channel<Request, Notice>(socket, (notice) => {
  if (notice.op === 'run') executor.accept(notice)
  else if (notice.op === 'interrupt') executor.interrupt(notice.id)
  else client.receive(notice)
})

const client = new Client(settings.clientId)
client.backend = {
  arenas: { memory, disk: fds.disk === undefined ? memory : new Arena(fds.disk) },
  send(request) {
    channel.send(request)
    if (URGENT.has(request.op)) channel.flush()
  },
  reserve(length) {
    channel.flush()
    return line.call({ op: 'reserve', length })
  },
  describePython: settings.onCluster
    ? (module, name) => line.call({ op: 'describe', module, name })
    : undefined,
  close: () => process.exit(),
}

const turnstile = fds.turnstile === undefined ? undefined : Turnstile.open(fds.turnstile)
const executor = new Executor(client, turnstile)
setSession({ client, currentTask: () => executor.currentTask() })

endWithParent()
socket.on('close', () => process.exit())
// Ctrl-C reaches the whole process group, and what it means is for the driver to decide.
process.on('SIGINT', () => {})
client.send({ op: 'started' })
channel.flush()
