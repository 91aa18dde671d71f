// How the types of functions and classes become those of their remote forms.
import type { ObjectRef, ObjectRefGenerator } from './object-ref.js'
import type { ActorOptions, MethodOptions, NumReturns, TaskOptions } from './options.js'

/** Each argument may be given as a ref to it. */
export type RemoteArguments<Args extends unknown[]> = { [K in keyof Args]: Args[K] | ObjectRef<Args[K]> }

type Yielded<Result> = Result extends Iterable<infer Item> | AsyncIterable<infer Item>
  ? Awaited<Item>
  : unknown

type RefsOf<Items> = Items extends readonly unknown[]
  ? { -readonly [K in keyof Items]: ObjectRef<Items[K]> }
  : ObjectRef[]

type IsGenerator<Result> = 0 extends 1 & Result
  ? false
  : [Result] extends [never]
    ? false
    : [Result] extends [Generator<unknown, unknown, never> | AsyncGenerator<unknown, unknown, never>]
      ? true
      : false

/** What `.remote()` gives for a function that returns `Result`. */
export type RemoteResult<Result, Returns extends NumReturns = 1> =
  IsGenerator<Result> extends true
    ? ObjectRefGenerator<Yielded<Result>>
    : Returns extends 'streaming'
      ? ObjectRefGenerator<Yielded<Awaited<Result>>>
      : Returns extends 1
        ? ObjectRef<Awaited<Result>>
        : Returns extends 0
          ? undefined
          : RefsOf<Awaited<Result>>

/** A function whose calls are tasks. */
export interface RemoteFunction<Args extends unknown[], Result, Returns extends NumReturns = 1> {
  /** Starts a task. The arguments have been copied by the time this returns. */
  remote(...args: RemoteArguments<Args>): RemoteResult<Result, Returns>
  /** The same function with these options on top of its own. */
  options<New extends NumReturns = Returns>(options: TaskOptions<New>): RemoteFunction<Args, Result, New>
}

/** A method of an actor. */
export interface RemoteMethod<Args extends unknown[], Result, Returns extends NumReturns = 1> {
  /** Queues a call behind this caller's earlier ones. */
  remote(...args: RemoteArguments<Args>): RemoteResult<Result, Returns>
  options<New extends NumReturns = Returns>(options: MethodOptions<New>): RemoteMethod<Args, Result, New>
}

/** A class whose instances are actors. */
export interface RemoteClass<Args extends unknown[], Instance> {
  /** Starts an actor: an instance in a process of its own. */
  remote(...args: RemoteArguments<Args>): ActorHandle<Instance>
  options(options: ActorOptions): RemoteClass<Args, Instance>
}

/** An actor whose class is not known to the compiler. */
export type UnknownActor = Record<string, (...args: unknown[]) => unknown>

/** An actor's methods. It can be passed to tasks; the actor ends when its last handle has gone. */
export type ActorHandle<Instance = UnknownActor> = Disposable & {
  readonly [K in keyof Instance as Instance[K] extends (...args: never[]) => unknown
    ? K & string
    : never]: Instance[K] extends (...args: infer Args) => infer Result ? RemoteMethod<Args, Result> : never
}

type Remote<Export> = Export extends new (
  ...args: infer Args
) => infer Instance
  ? RemoteClass<Args, Instance>
  : Export extends (...args: infer Args) => infer Result
    ? RemoteFunction<Args, Result>
    : never

/** The functions and classes that a module exports. */
export type RemoteModule<Exports> = {
  readonly [K in keyof Exports as [Remote<Exports[K]>] extends [never] ? never : K]: Remote<Exports[K]>
}
