import { nativeStatus, type Tensor } from 'tenso-js'

export const sum = (t: Tensor<'float32'>): number => t.data.reduce((a, b) => a + b, 0)

export class Probe {
  hasAddon(): boolean {
    return nativeStatus().loaded
  }
}
