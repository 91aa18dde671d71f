import { allocate } from '../memory.js'
import type { Adapted } from './adapted.js'
import type { PlanEnvelopeOptions } from './encoder.js'
import { readEnvelope } from './read.js'
import { type EnvelopePlan, planEnvelope } from './write.js'

/** Keeps the place of one of the caller's handles while the value is set aside. */
class HandleNumber {
  constructor(readonly number: number) {}
}

/**
 * As `planEnvelope`, for callers that can wait for an adapter. It gives a promise only if one needs waiting for,
 * and has then copied the rest of the value, so that the caller may change it at once.
 */
export function planEnvelopeAsync(
  value: unknown,
  options?: PlanEnvelopeOptions,
): EnvelopePlan | Promise<EnvelopePlan> {
  const awaited: Promise<Adapted>[] = []
  const draft = planEnvelope(value, {
    ...options,
    // They stand in the draft as handles, with numbers that no caller uses.
    defer(adapted) {
      // The planning may yet fail, and then nobody awaits this.
      adapted.catch(() => {})
      return -awaited.push(adapted)
    },
  })
  if (awaited.length === 0) return draft

  const bytes = allocate(draft.byteLength)
  draft.writeInto(bytes)
  return Promise.all(awaited).then((arrived) => {
    const whole = readEnvelope(bytes, {
      maxDepth: options?.maxDepth,
      keepAdapted: true,
      fromHandle: (number) => (number < 0 ? arrived[-number - 1] : new HandleNumber(number)),
    })
    return planEnvelopeAsync(whole, {
      ...options,
      toHandle: (object) => (object instanceof HandleNumber ? object.number : options?.toHandle?.(object)),
    })
  })
}
