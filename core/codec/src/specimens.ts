const specimens: object[] = []

/**
 * Keeps one instance of a short-lived class alive. A full collection that finds none lets V8 drop the class's
 * hidden class, and with it the optimised code of every function that used it: small packets then take
 * about three times as long until that code has been compiled again.
 */
export function keepSpecimen(instance: object): void {
  specimens.push(instance)
}
