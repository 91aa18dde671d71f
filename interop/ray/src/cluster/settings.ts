// What the gateway is started with: its environment, and the settings that it reads from stdin.
import { randomBytes } from 'node:crypto'
import { mkdirSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { WORKER_FLAGS, WORKER_PROGRAM } from '../protocol/launch.js'
import type { Resources } from '../protocol/messages.js'
import { RAY_VERSION } from './environment.js'

export interface ClusterSettings {
  address: string
  python: string | undefined
  namespace: string | undefined
  /** Only what the user declared; Ray finds out the rest. These three are for `address: 'local'`. */
  resources: Resources
  objectStoreMemory: number | undefined
  spillDirectory: string | undefined
  logToDriver: boolean
  envVars: Record<string, string> | undefined
  /** A real path. */
  workingDir: string | undefined
  excludes: readonly string[] | undefined
}

/** How hosts find the worker program and the user's code. See job.py. */
interface JobSettings {
  node: string
  flags: string[]
  package: string
  /** From the package's folder. */
  program: string
  cwd: string
  /** Whether Ray copies `cwd` to every node. */
  shipped: boolean
  /** How many bytes may pass between Ray and a Node process before that collects its garbage. */
  slack: number
}

const MAX_SLACK = 2 ** 29
const PACKAGE = fileURLToPath(new URL('../../../..', import.meta.url))
/** What the gateway imports, and what to ask pip for where it is missing. */
const PYTHON_PACKAGES = { ray: `ray==${RAY_VERSION}`, zmq: 'pyzmq', numpy: 'numpy', msgpack: 'msgpack' }

export function gatewaySettings(settings: ClusterSettings): object {
  const { address, workingDir, excludes = [], resources } = settings
  const { CPU, GPU, ...custom } = resources
  const job: JobSettings = {
    node: process.execPath,
    flags: WORKER_FLAGS,
    package: PACKAGE,
    program: relative(PACKAGE, WORKER_PROGRAM),
    cwd: workingDir ?? process.cwd(),
    shipped: workingDir !== undefined,
    slack: Math.min(MAX_SLACK, Math.floor((settings.objectStoreMemory ?? Number.POSITIVE_INFINITY) / 4)),
  }
  const isLocal = address === 'local'
  const machine = isLocal && {
    num_cpus: CPU,
    num_gpus: GPU,
    resources: custom,
    object_store_memory: settings.objectStoreMemory,
    object_spilling_directory: settings.spillDirectory,
    include_dashboard: false,
  }
  return {
    address,
    job,
    excludes,
    packages: PYTHON_PACKAGES,
    envVars: { ...(isLocal && { HOME: homedir() }), ...settings.envVars },
    options: { namespace: settings.namespace, log_to_driver: settings.logToDriver, ...machine },
  }
}

export function gatewayEnvironment(settings: ClusterSettings, folder: string): NodeJS.ProcessEnv {
  return {
    ...(!process.stdout.hasColors?.() && { RAY_COLOR_PREFIX: '0' }),
    ...process.env,
    PYTHONUNBUFFERED: '1',
    // Or a git-ignored node_modules would be left out without a word.
    RAY_RUNTIME_ENV_IGNORE_GITIGNORE: '1',
    // An error that nobody gets is no more reported here than it is embedded.
    RAY_IGNORE_UNHANDLED_ERRORS: '1',
    ...(settings.address === 'local' && localGuards(settings, folder)),
  }
}

/** Keeps a Ray that we start on loopback, away from any other cluster, and out of the user's home. */
function localGuards({ resources }: ClusterSettings, folder: string): NodeJS.ProcessEnv {
  const home = join(folder, 'home')
  mkdirSync(home)
  // Without this file a head node asks three cloud-metadata services where it runs. There is no flag.
  writeFileSync(join(home, 'ray_bootstrap_config.yaml'), '{}\n')
  return {
    HOME: home,
    ...(process.platform === 'linux' && {
      PYTHONUSERBASE: process.env.PYTHONUSERBASE ?? join(homedir(), '.local'),
    }),
    RAY_ADDRESS: undefined,
    RAY_AUTH_MODE: 'token',
    RAY_AUTH_TOKEN: randomBytes(32).toString('hex'),
    RAY_AUTH_TOKEN_PATH: undefined,
    // Despite its name, this makes the node's address 127.0.0.1 on Linux too.
    RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER: '0',
    RAY_TMPDIR: folder,
    RAY_USAGE_STATS_ENABLED: '0',
    // A TPU is described by a metadata service.
    ...(resources.TPU ? {} : { TPU_VISIBLE_CHIPS: '' }),
  }
}
