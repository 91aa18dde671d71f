// `#toon`: what the command needs beyond the public API.
export { arrowValues } from './arrow.js'
