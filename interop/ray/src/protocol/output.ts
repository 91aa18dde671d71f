import type { Socket } from 'node:net'

const TAIL_LENGTH = 2000

/** Passes a child's output on, each line behind a prefix, and remembers the end of it for a crash report. */
export class OutputRelay {
  #tail = ''
  #midLine = false

  constructor(source: Socket, target: NodeJS.WriteStream | undefined, prefix: () => string) {
    source.unref()
    source.on('error', () => {})
    source.setEncoding('utf8').on('data', (text: string) => {
      this.#tail = (this.#tail + text).slice(-TAIL_LENGTH)
      const label = prefix()
      const prefixed = text.replace(/\n(?!$)/g, () => `\n${label}`)
      target?.write(this.#midLine ? prefixed : label + prefixed)
      this.#midLine = !text.endsWith('\n')
    })
  }

  /** For a message: how the process ended, and the last that it wrote here. */
  describeEnd(status: number | null, signal: string | null): string {
    const lastWords = this.#tail.trim() && `. Its last output:\n${this.#tail.trim()}`
    return `${signal ? `was ended by ${signal}` : `exited with status ${status}`}${lastWords}`
  }
}
