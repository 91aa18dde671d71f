import { findPython, pythonIn, setUpEnvironment } from '#ray'
import { print } from '../terminal/output.js'

interface Flags {
  python?: string
  ray?: string
  with?: string[]
}

/** `tenso ray setup`: makes the environment, and says how to use it. */
export async function raySetup(chosen: string | undefined, flags: Flags): Promise<void> {
  const { folder, pythonVersion, rayVersion } = await setUpEnvironment({
    folder: chosen,
    python: flags.python,
    ray: flags.ray,
    packages: flags.with,
    onStep: (step) => print(step),
  })
  const option = isFoundUnnamed(folder) ? '' : `, python: ${JSON.stringify(folder)}`
  print(`Ray ${rayVersion} on Python ${pythonVersion} is ready in ${folder}`)
  print()
  print(`  await ray.init({ address: "local"${option} })`)
  print()
  print('To join a cluster, both versions must be the same as on its nodes: see --ray and --python.')
}

function isFoundUnnamed(folder: string): boolean {
  try {
    return findPython() === pythonIn(folder)
  } catch {
    return false
  }
}
