/** A registered value in its stored form, which can be written again without its adapter. */
export class Adapted {
  constructor(
    readonly name: string,
    readonly packed: boolean,
    readonly stored: unknown,
  ) {}
}
