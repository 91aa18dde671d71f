import { joinSections, splitSections } from './sections.js'

/** A parser, and what the fuzzer needs to reach all of it. */
export interface Target {
  /** Files to start from. */
  seeds(): Buffer[] | Promise<Buffer[]>
  /** Parses a file and checks what comes of it. Says whether it was accepted. */
  run(file: Buffer): Promise<boolean>
  container?: Container
  /** Words of the format that the seeds may lack. */
  dictionary?: string[]
  /** The bytes that the format, by its design, lets a file of this length fill. */
  expansion?(length: number): number
}

/** Lets the fuzzer change the contents of a file whose lengths, offsets and checksums stay right. */
export interface Container {
  /** The ways to give a seed as two sections or more; none if it has another form. */
  split(file: Buffer): Buffer[][]
  assemble(sections: Buffer[]): Buffer
}

/** The file that an input stands for. It is a copy, as the fuzzer reuses the input's memory. */
export function fileOf({ container }: Target, input: Buffer): Buffer {
  const sections = splitSections(input)
  const file = container && sections.length > 1 ? container.assemble(sections) : input
  return Buffer.from(new Uint8Array(file).buffer)
}

/** A target's seeds as inputs: as they are, and as sections. */
export async function seedsOf(target: Target): Promise<{ whole: Buffer[]; sectioned: Buffer[] }> {
  const whole = await target.seeds()
  return { whole, sectioned: whole.flatMap((file) => target.container?.split(file) ?? []).map(joinSections) }
}
