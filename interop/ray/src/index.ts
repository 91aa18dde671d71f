/**
 * Tasks, actors and an object store, on this machine or on a Ray cluster.
 *
 * @module tenso-js/ray
 */

export { type CancelOptions, cancel, getActor, kill, stats } from './api/control.js'
export { init, isInitialized, shutdown } from './api/init.js'
export { type Keywords, kwargs } from './api/keywords.js'
export { type Callee, type MapItems, type MapOptions, map } from './api/map.js'
export { ObjectRef, ObjectRefGenerator } from './api/object-ref.js'
export { get, put, release } from './api/objects.js'
export type { ActorOptions, MethodOptions, NumReturns, TaskOptions } from './api/options.js'
export { python, type RemotePython } from './api/python.js'
export { module, remote } from './api/remote.js'
export { currentTask, type TaskContext } from './api/session.js'
export type { InitOptions } from './api/start.js'
export { timeline } from './api/timeline.js'
export type { ActorHandle, RemoteClass, RemoteFunction, RemoteMethod, RemoteModule } from './api/types.js'
export { type Waitable, type WaitOptions, wait } from './api/wait.js'
export type { WaitingOptions as GetOptions } from './api/waiting.js'
export type { Stats, StoreStats } from './protocol/backend.js'
export {
  ActorDiedError,
  ActorUnavailableError,
  GetTimeoutError,
  ObjectStoreFullError,
  TaskCancelledError,
  TaskError,
  WorkerCrashedError,
} from './protocol/errors.js'
export type { ErrorOrigin, Resources } from './protocol/messages.js'
