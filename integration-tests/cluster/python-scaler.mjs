import { tensor } from 'tenso-js'
import * as ray from 'tenso-js/ray'

export class Scaler {
  scale({ data, shape }, by) {
    return tensor(
      data.map((value) => value * by),
      shape,
    )
  }

  echo(value) {
    return value
  }

  *upto(n) {
    for (let i = 0; i < n; i++) yield i
  }

  async relay(name, array) {
    return ray.get((await ray.getActor(name)).halve.remote(array))
  }

  fail() {
    throw new RangeError('too far')
  }
}
