// `#files`: what the command needs of this workspace.
export { EXTENSIONS } from './formats.js'
export { readerOf } from './open.js'
export type { SaveOptions } from './options.js'
export { saveItems } from './save.js'
export { sniff } from './sniff.js'
