export type { Addon } from './addon.js'
export { addon, type NativeStatus, nativeStatus } from './loader.js'
