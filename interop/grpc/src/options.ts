import type { ChannelOptions } from '@grpc/grpc-js'
import {
  adapterNamed,
  defaultRegistry,
  invalidArgument,
  type Registry,
  type TensoValue,
  throughAdapter,
} from '#codec'

const DEFAULT_MAX_BYTES = 256 * 2 ** 20
/** The most that a protobuf message, and a timer, can hold. */
const MAX_INT32 = 2 ** 31 - 1

/** What a server and a client both take. */
export interface PacketOptions {
  /** The limit on a message in either direction, and on its tensors once decompressed. Default 256 MiB. */
  maxBytes?: number
  /** Adds a hash to each packet that is sent. A hash that arrives is always checked. */
  checkIntegrity?: boolean
  /** Pads the bundles that are sent, so that their entries arrive as views. */
  alignEntries?: boolean
  /** The name of a registered adapter, such as 'tfjs': values arrive as that framework's. */
  device?: string
  /** The adapters to use in place of the default registry's. */
  registry?: Registry
}

/** Checks `maxBytes` and fills in its default. */
export function resolveMaxBytes({ maxBytes = DEFAULT_MAX_BYTES }: PacketOptions): number {
  if (Number.isInteger(maxBytes) && maxBytes > 0 && maxBytes <= MAX_INT32) return maxBytes
  throw invalidArgument('maxBytes', maxBytes, "a whole number from 1 to 2^31 - 1, which is protobuf's limit")
}

/** `maxBytes` as grpc-js spells it. */
export function messageLimits(maxBytes: number): ChannelOptions {
  return { 'grpc.max_receive_message_length': maxBytes, 'grpc.max_send_message_length': maxBytes }
}

/** Refuses a duration that a timer would take for 1 ms. */
export function checkDuration(name: string, ms: number): number {
  if (typeof ms === 'number' && ms >= 0 && (ms <= MAX_INT32 || ms === Infinity)) return ms
  throw invalidArgument(name, ms, 'milliseconds from 0 to 2^31 - 1, or Infinity')
}

/** `setTimeout`, for which Infinity means never. */
export function after(ms: number, action: () => void): NodeJS.Timeout | undefined {
  return ms === Infinity ? undefined : setTimeout(action, ms)
}

/** What makes a value that has arrived into the one that `device` asks for. */
export function converter<T>({
  device,
  registry = defaultRegistry,
}: PacketOptions): (value: TensoValue) => T {
  if (device === undefined) return (value) => value as T
  const adapter = adapterNamed(device, registry)
  return (value) => throughAdapter(adapter, value, adapter.takesBundles === true) as T
}
