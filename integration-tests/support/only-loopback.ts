import { networkInterfaces } from 'node:os'

/** Stops the tests that start Ray before they begin, unless they can reach nothing but this machine. */
export function setup(): void {
  const isolated =
    Object.keys(networkInterfaces()).join() === 'lo' && process.env.RAY_USAGE_STATS_ENABLED === '0'
  if (!isolated) throw new Error('These tests start Ray: run them with "npm run test:cluster"')
}
