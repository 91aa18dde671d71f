// `#arrow`: what the command needs of this workspace.
export { readBatches } from './read-table.js'
