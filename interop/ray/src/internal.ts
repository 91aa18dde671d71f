// `#ray`: what the command needs of this workspace.
export { findPython, pythonIn } from './cluster/environment.js'
export { setUpEnvironment } from './cluster/setup.js'
