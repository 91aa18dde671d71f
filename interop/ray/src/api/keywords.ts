import { invalidArgument, isPlainObject } from '#codec'

/** Named arguments for Python; see `kwargs`. */
export class Keywords {
  /** @internal */
  constructor(readonly named: Readonly<Record<string, unknown>>) {}
}

/** As the last argument of a call to Python, gives it keyword arguments. Refs among them are resolved. */
export function kwargs(named: Record<string, unknown>): Keywords {
  if (!isPlainObject(named)) throw invalidArgument("ray.kwargs's argument", named, 'a plain object')
  return new Keywords(named)
}
