import { Worker } from 'node:worker_threads'
import { addon } from '#native'

const WATCHDOG = `
  const parent = require('node:worker_threads').workerData
  setInterval(() => process.ppid === parent || process.kill(process.pid, 'SIGKILL'), 500)`

/** A worker exits when its socket closes, but one in an endless loop would never notice. */
export function endWithParent(): void {
  const dieWithParent = addon()?.dieWithParent
  if (dieWithParent) dieWithParent()
  else new Worker(WATCHDOG, { eval: true, workerData: process.ppid }).unref()
}
