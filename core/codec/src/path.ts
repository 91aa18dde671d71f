/** One step into a value: a property, an index, or literal text such as `.values()[2]`. */
export type Step = string | number | { readonly text: string }

const SHOWN_AT_EACH_END = 8

/** Spells a route into a value as JavaScript would: `args[0].model`. */
export function formatPath(root: string, steps: readonly Step[]): string {
  const parts = steps.map(formatStep)
  const hidden = parts.length - 2 * SHOWN_AT_EACH_END
  if (hidden > 1) parts.splice(SHOWN_AT_EACH_END, hidden, ' … ')
  return root + parts.join('')
}

function formatStep(step: Step): string {
  if (typeof step === 'object') return step.text
  return typeof step === 'string' && /^[A-Za-z_$][\w$]*$/.test(step)
    ? `.${step}`
    : `[${JSON.stringify(step)}]`
}
