import { fromDevice, fromTenso } from 'tenso-js/webgpu'

const made = []

export class Keeper {
  constructor(weights) {
    this.weights = weights
  }

  held() {
    return this.weights
  }

  async fresh() {
    made.push(fromTenso(await fromDevice(this.weights)))
    return made.at(-1)
  }

  freed() {
    return made.map((tensor) => tensor.disposed)
  }
}
