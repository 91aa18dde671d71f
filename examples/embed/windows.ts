// Only a few windows of lines are alive at a time, which keeps memory flat however long the input is.
import type { Line } from './lines.js'

const WINDOW_CHARACTERS = 1 << 20

/** Groups lines by `count`, or by fewer where they are very long. */
export async function* windows(lines: AsyncIterable<Line>, count: number): AsyncGenerator<Line[]> {
  let window: Line[] = []
  let characters = 0
  for await (const line of lines) {
    window.push(line)
    characters += line.text.length
    if (window.length < count && characters < WINDOW_CHARACTERS) continue
    yield window
    window = []
    characters = 0
  }
  if (window.length > 0) yield window
}

/** Gives each item with its result, in order. The next item starts early, so that no core waits. */
export async function* mapAhead<Item, Result>(
  items: AsyncIterable<Item>,
  start: (item: Item) => Promise<Result>,
): AsyncGenerator<[Item, Result]> {
  let previous: Promise<[Item, Result]> | undefined
  for await (const item of items) {
    const current = start(item).then((result): [Item, Result] => [item, result])
    // A failure is thrown when its turn comes, and is not an unhandled rejection until then.
    current.catch(() => {})
    if (previous) yield await previous
    previous = current
  }
  if (previous) yield await previous
}
