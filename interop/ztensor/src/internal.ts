// `#ztensor`: what `tenso-js/files` needs.
export { openCatalog } from './catalog.js'
export { writeItems } from './encoder.js'
export type { FileOptions } from './options.js'
export { fileOutput } from './output.js'
