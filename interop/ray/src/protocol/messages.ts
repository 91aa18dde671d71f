// What a client (the driver, or a worker) and its back end say to each other. All of it is JSON, except for
// the `bytes` of `payloads`.

/** Where a stored value lies: in the arena in memory, or in the one on disk. */
export interface Block {
  id: number
  tier: 'memory' | 'disk'
  offset: number
  length: number
}

/** An object ref or, with `actor`, an actor handle. */
export interface Handle {
  id: string
  actor?: ActorDescription
}

export interface ActorDescription {
  className: string
  /** The methods that are generators. */
  generators: string[]
}

/** Something that went wrong outside the user's code. */
export interface Failure {
  code: string
  message: string
}

/** Where a remote error was thrown. */
export interface ErrorOrigin {
  task: string
  pid: number
}

/** A value on its way: an envelope in `bytes` or in `block`, or else a `failure`. */
export interface Payload {
  bytes?: Uint8Array
  /** Lent to the client that receives it, which gives it back with `unpin`. */
  block?: Block
  /** What the envelope's handle numbers stand for. They stay alive as long as the payload does. */
  handles?: Handle[]
  /** Set if the value was thrown, not returned. */
  thrown?: ErrorOrigin
  failure?: Failure
}

/** Code to run. `base` is the file against which it resolves imports. */
export type JsCode =
  | { kind: 'source'; source: string; base: string }
  | { kind: 'export'; module: string; base: string; name: string }
  | { kind: 'exports'; module: string; base: string }

export type Code = JsCode | { kind: 'python'; module: string; name: string }

/** What running a `Code` of kind `exports` gives for each function and class of a module. */
export interface Callable {
  kind: 'function' | 'generator' | 'class'
  generators: string[]
  methods: string[]
}

export interface PythonCallable extends Callable {
  /** Those of its `@ray.remote`, under our names. */
  options: object
}

export interface AdapterSource {
  name: string
  module: string
}

/** Amounts by name; `CPU` and `GPU` are two of the names. */
export type Resources = Record<string, number>

export interface ActorSettings extends ActorDescription {
  name?: string
  /** Those that Python can call by name. */
  methods: string[]
  maxConcurrency: number
  maxRestarts: number
  maxTaskRetries: number
}

/** A call of a function (`code`), a constructor (`code` and `creates`) or a method (`actor` and `method`). */
export interface TaskSpec {
  id: string
  name: string
  code?: Code
  creates?: ActorSettings
  actor?: string
  method?: string
  /** The refs among the arguments, whose values follow the arguments' payload in the same order. */
  inputs?: { position: number; id: string }[]
  /** The names of the last arguments, for Python. */
  keywords?: string[]
  returns: number | 'streaming'
  resources?: Resources
  /** -1 is no limit. A method without it has its actor's. */
  maxRetries?: number
  /** Whether, or for which names of error classes, a throw is retried. */
  retryExceptions?: true | string[]
  /** The adapters that the caller had registered. */
  adapters?: AdapterSource[]
  /** The task that made the call. */
  parent?: string
}

/** The ids of the objects that a task gives. A stream's one id stands for the stream itself. */
export function resultIds({ id, returns }: TaskSpec): string[] {
  if (returns === 1 || returns === 'streaming') return [id]
  return Array.from({ length: returns }, (_, index) => `${id}/${index}`)
}

/** Each gets one `answer`. */
export type Question =
  /** Answered with the object's payload. */
  | { op: 'get'; id: string }
  /** Answered when the object is ready. */
  | { op: 'watch'; id: string }
  /** Answered with the id of a stream's next object, which the client then holds; with none at the end. */
  | { op: 'next'; id: string }
  /** Answered after every earlier question about an object that is ready now. */
  | { op: 'sync' }
  /** Answered with a `Handle`, if an actor has the name. */
  | { op: 'findActor'; name: string; namespace?: string }
  | { op: 'stats' }
  | { op: 'timeline' }

/** A worker's word on a task that it was given. */
export type Report =
  | { op: 'yield'; id: string; index: number; payloads: [Payload] }
  /** One payload for each result, or one error for all. Times are milliseconds since 1970. */
  | { op: 'done'; id: string; payloads: Payload[]; start: number; end: number; retry?: boolean }

export type Request =
  | (Question & { ticket: number })
  | Report
  /** The client holds the ids that these two make. */
  | { op: 'put'; id: string; payloads: [Payload] }
  | { op: 'submit'; task: TaskSpec; payloads: [Payload] }
  | { op: 'hold' | 'release'; id: string }
  | { op: 'unpin'; block: number }
  | { op: 'cancel'; id: string; force: boolean; recursive: boolean }
  | { op: 'kill'; id: string; restart: boolean }
  /** The worker's task has begun, or ceased, to wait for other tasks. */
  | { op: 'blocked'; blocked: boolean }
  | { op: 'started' }

export interface Answer {
  op: 'answer'
  ticket: number
  value?: unknown
  payloads?: [Payload]
  /** Why the question could not be answered. */
  failure?: Failure
}

export interface Assignment {
  op: 'run'
  task: TaskSpec
  /** The task's place in the worker's order; see `Turnstile`. */
  turn: number
  payloads: Payload[]
}

export type Notice =
  | Answer
  | Assignment
  | { op: 'interrupt'; id: string }
  /** Refs and views that are garbage may be filling the store. */
  | { op: 'collect' }
  /** The back end has gone. */
  | { op: 'lost'; failure: Failure }

export function isError(payload: Payload): boolean {
  return payload.failure !== undefined || payload.thrown !== undefined
}

export function failed(code: string, message: string): Payload {
  return { failure: { code, message } }
}
