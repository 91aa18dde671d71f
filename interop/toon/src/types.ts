/** A decoded leaf. Integers past 2^53 are BigInts; `N` is what `parseNumber` returns. */
export type ToonPrimitive<N = never> = string | number | bigint | boolean | null | N

/** A decoded document. */
export type ToonValue<N = never> = ToonPrimitive<N> | ToonValue<N>[] | { [key: string]: ToonValue<N> }

/** One step of a streamed document. `length` is the header's claim, checked only as the array ends. */
export type ToonEvent<N = never> =
  | { type: 'startObject' | 'endObject' | 'endArray' }
  | { type: 'startArray'; length: number }
  | { type: 'key'; key: string }
  | { type: 'primitive'; value: ToonPrimitive<N> }
