export type { Addon, Kernels, Locks, MappingPool, Mutex } from './addon.js'
export { addon, type NativeStatus, nativeStatus } from './loader.js'
export { canMap, mapRange } from './mapping.js'
