import { setTimeout as sleep } from 'node:timers/promises'

/** Something to time. If it returns a promise, the time until that settles counts. */
export type Case = () => unknown

/** How long to measure for. */
export interface MeasureOptions {
  /** Samples of each case; default 9. */
  rounds?: number
  /** A sample repeats its case for at least about this long; default 40. */
  sampleMs?: number
  /** If given, a sample is one call, made after this long a pause and with no warm-up. */
  idleMs?: number
}

/** Enough for a sample to pay for collecting some of its own garbage. */
const MIN_CALLS = 3
/** Enough for a loop over large buffers to start reusing its own memory. */
const WARM_UP_CALLS = 8

/** Holds each result, so that the compiler cannot drop the work that made it. */
export const sink: { value?: unknown } = {}

/**
 * Gives each case's median time for one call, in seconds.
 * The cases take turns, so that a slow spell of the machine falls on all of them alike.
 */
export async function measure<Name extends string>(
  cases: Record<Name, Case>,
  { rounds = 9, sampleMs = 40, idleMs }: MeasureOptions = {},
): Promise<Record<Name, number>> {
  const entries = []
  for (const [name, run] of Object.entries<Case>(cases)) {
    const sample = idleMs === undefined ? await calibrate(run, sampleMs) : () => afterPause(run, idleMs)
    entries.push({ name, sample, times: [] as number[] })
  }
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < entries.length; turn++) {
      const { sample, times } = entries[(round + turn) % entries.length]
      await settle()
      times.push(await sample())
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, median(times)])) as Record<Name, number>
}

/**
 * The median time of a case that starts processes or threads, which would disturb others if they took turns.
 * It runs for a while first, so that stores and pools are in use.
 */
export async function measureAlone(run: Case): Promise<number> {
  const warmUntil = performance.now() + 1500
  let calls = 0
  for (; performance.now() < warmUntil; calls++) await run()
  const perSample = Math.ceil(calls / 5)
  const times: number[] = []
  while (times.length < 5) times.push((await timeAsync(run, perSample)) / perSample / 1000)
  return median(times)
}

/** Warms a case up while finding how many calls fill a sample. */
async function calibrate(run: Case, sampleMs: number): Promise<() => Promise<number>> {
  const first = run()
  const time = first instanceof Promise ? timeAsync : timeSync
  await first
  let calls = MIN_CALLS
  while ((await time(run, calls)) < sampleMs) calls *= 2
  return async () => {
    // Untimed: the first calls after another case pay for the state that it left the memory in.
    await time(run, WARM_UP_CALLS)
    return (await time(run, calls)) / calls / 1000
  }
}

async function afterPause(run: Case, idleMs: number): Promise<number> {
  await sleep(idleMs)
  return (await timeAsync(run, 1)) / 1000
}

function timeSync(run: Case, calls: number): number {
  const start = performance.now()
  for (let i = 0; i < calls; i++) sink.value = run()
  return performance.now() - start
}

async function timeAsync(run: Case, calls: number): Promise<number> {
  const start = performance.now()
  for (let i = 0; i < calls; i++) sink.value = await run()
  return performance.now() - start
}

/** No case pays for the garbage of the one before it. */
async function settle(): Promise<void> {
  sink.value = undefined
  globalThis.gc?.()
  await sleep(2)
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}
