export type { Addon, Kernels, Locks, MappingPool, Mutex } from './addon.js'
export { silenceHint } from './hint.js'
export { addon, type NativeStatus, nativeStatus } from './loader.js'
export { canMap, mapRange } from './mapping.js'
