// `#files`: what the command needs of this workspace.
export { EXTENSIONS } from './formats.js'
export { openFile } from './open.js'
export type { SaveOptions } from './options.js'
export { saveItems } from './save.js'
