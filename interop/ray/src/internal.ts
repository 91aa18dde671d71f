// `#ray`: what the command needs of this workspace.
export { collectNow } from './api/collect.js'
export { ProgressBar } from './api/progress.js'
export { findPython, pythonIn } from './cluster/environment.js'
export { setUpEnvironment } from './cluster/setup.js'
