import { fileFailure, locate, writeAtomically, writeParts } from '#codec'
import type { Span } from '../protocol/backend.js'
import { currentClient } from './session.js'

/** Chrome's trace format: a row for each worker, and more where an actor's calls overlap. */
function traceEvents(spans: Span[]): object[] {
  const lanesByPid = new Map<number, number[]>()
  const slices = spans
    .toSorted((a, b) => a.start - b.start)
    .map(({ name, pid, start, end, failed }) => {
      const laneEnds = lanesByPid.get(pid) ?? []
      lanesByPid.set(pid, laneEnds)
      const free = laneEnds.findIndex((laneEnd) => laneEnd <= start)
      const lane = free < 0 ? laneEnds.length : free
      laneEnds[lane] = end
      const [ts, until] = [Math.round(start * 1000), Math.round(end * 1000)]
      return { ph: 'X', cat: 'task', name, pid, tid: lane + 1, ts, dur: until - ts, args: { failed } }
    })
  const names = [...lanesByPid.keys()].map((pid) => ({
    ph: 'M',
    name: 'process_name',
    pid,
    args: { name: 'worker' },
  }))
  return [...names, ...slices]
}

/** Writes when and where the latest 20,000 attempts ran, as a trace that ui.perfetto.dev opens. */
export async function timeline(path: string | URL): Promise<void> {
  const spans = await currentClient().query<Span[]>({ op: 'timeline' })
  const trace = Buffer.from(JSON.stringify(traceEvents(spans)))
  const file = String(locate(path))
  await writeAtomically(file, (fd) => writeParts(fd, [trace])).catch((error) => {
    throw fileFailure('write', file, error)
  })
}
