import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { registerAdapter, unregisterAdapter } from 'tenso-js'
import * as ray from 'tenso-js/ray'
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { scratchFolder } from '../../../../integration-tests/support/paths.js'
import { Money, moneyAdapter, slowMoneyAdapter } from '../fixtures/money.mjs'
import { address, fixture, isAlive, loadWork, rejection, until, useRuntime } from '../runtime.js'

useRuntime()

let work: Awaited<ReturnType<typeof loadWork>>
beforeAll(async () => {
  work = await loadWork()
})
const file = () => join(scratchFolder(), 'file')

function counter(options: ray.ActorOptions = {}, start: number | ray.ObjectRef<number> = 0) {
  const actor = work.Counter.options(options).remote(start)
  onTestFinished(() => ray.kill(actor))
  return actor
}

describe('an actor', () => {
  it('keeps its state, and can be sent as source', async () => {
    const Stack = ray.remote(
      class {
        items: string[] = []
        push(item: string) {
          return this.items.push(item)
        }
      },
    )
    const stack = await Promise.resolve(Stack.remote())
    expect(await ray.get([stack.push.remote('a'), stack.push.remote('b')])).toEqual([1, 2])
    ray.release(stack)
  })

  it('takes calls in order, also when one waits for an argument or a promise', async () => {
    const actor = counter({}, work.later.remote(30, 0))
    actor.note.remote(work.later.remote(100, 'a'))
    actor.note.remote('b', 30)
    const failed = actor.note.remote(work.overdraw.remote())
    expect(await ray.get(actor.note.remote('c'))).toEqual(['a', 'b', 'c'])
    expect((await rejection(ray.get(failed))).code).toBe('E_OVERDRAWN')
    const counts = await ray.get(Array.from({ length: 300 }, () => actor.add.remote(1)))
    expect(counts).toEqual(counts.map((_, index) => index + 1))
  })

  it("does not hold up one caller for another's argument", async () => {
    const actor = counter()
    expect(await ray.get(actor.add.remote(work.bump.remote(actor)))).toBe(2)
  })

  it.each([1, 3])('overlaps up to maxConcurrency %i calls', async (maxConcurrency) => {
    const actor = counter({ maxConcurrency })
    await ray.get(actor.add.remote(0))
    const peaks = await ray.get(Array.from({ length: 6 }, () => actor.overlap.remote(100)))
    expect(Math.max(...peaks)).toBe(maxConcurrency)
  })

  it('survives a throw and an unknown method', async () => {
    const actor = counter({}, 5)
    expect((await rejection(ray.get(actor.overdraw.remote()))).remote).toMatchObject({
      task: 'Counter.overdraw',
    })
    const unknown = (actor as unknown as ray.ActorHandle).subtract.remote()
    expect((await rejection(ray.get(unknown))).code).toBe('METHOD_NOT_FOUND')
    expect(await ray.get(actor.add.remote(1))).toBe(6)
  })

  it('streams from a generator method', async () => {
    const values: number[] = []
    for await (const ref of counter().upTo.remote(3)) values.push(await ray.get(ref))
    expect(values).toEqual([0, 1, 2])
  })

  it('is found by its name, which is free again after a kill', async () => {
    const actor = counter({ name: 'tally' }, 10)
    expect(await ray.get(work.bumpNamed.remote('tally'))).toBe(11)
    expect((await rejection(ray.get(counter({ name: 'tally' }).add.remote(1)))).code).toBe('ACTOR_NAME_TAKEN')
    ray.kill(actor)
    await until(() =>
      ray.getActor('tally').then(
        () => false,
        (error) => error.code === 'ACTOR_NOT_FOUND',
      ),
    )
    expect(await ray.get(counter({ name: 'tally' }).add.remote(1))).toBe(1)
  })

  it('lets a cancelled call go, and lives on', async () => {
    const [actor, started, heard] = [counter(), file(), file()]
    const calls = [actor.untilCancelled.remote(started, heard), actor.add.remote(100)]
    const last = actor.add.remote(1)
    await until(() => existsSync(started))
    for (const call of calls.toReversed()) ray.cancel(call)
    for (const call of calls) expect((await rejection(ray.get(call))).code).toBe('TASK_CANCELLED')
    // Ray may not reach a call that is queued at the actor in time.
    expect(address ? [1, 101] : [1]).toContain(await ray.get(last))
    expect(existsSync(heard)).toBe(true)
  })
})

describe("an actor's end", () => {
  it('comes after its last handle and its last call', async () => {
    const actor = work.Counter.remote()
    const gate = file()
    const [pid, last] = [await ray.get(actor.pid.remote()), actor.untilExists.remote(gate)]
    ray.release(actor)
    writeFileSync(gate, '')
    expect(await ray.get(last)).toBe(gate)
    await until(() => !isAlive(pid))
  })

  it('by a constructor that throws gives each call the reason', async () => {
    const actor = counter({ maxRestarts: 3 }, -1)
    for (let call = 0; call < 2; call++) {
      const error = await rejection(ray.get(actor.add.remote(1)))
      expect(error).toBeInstanceOf(ray.ActorDiedError)
      expect(error.message).toContain('a count cannot be negative')
    }
  })

  it('by exit rejects every queued call, and keeps earlier results', async () => {
    const actor = counter()
    const before = actor.add.remote(1)
    await ray.wait([before])
    const after = [actor.exit.remote(), ...Array.from({ length: 100 }, () => actor.add.remote(1))]
    for (const call of after) expect(await rejection(ray.get(call))).toBeInstanceOf(ray.ActorDiedError)
    expect(await ray.get(before)).toBe(1)
  })

  it('by kill is final, whatever maxRestarts says', async () => {
    const actor = counter({ maxRestarts: -1 })
    const pid = await ray.get(actor.pid.remote())
    const pending = actor.untilExists.remote(file())
    ray.kill(actor)
    expect((await rejection(ray.get(pending))).code).toBe('ACTOR_DIED')
    expect((await rejection(ray.get(actor.add.remote(1)))).code).toBe('ACTOR_DIED')
    await until(() => !isAlive(pid))
  })

  it('is put off by restarts, which rerun the constructor', async () => {
    const start = await ray.put(10)
    const actor = counter({ maxRestarts: 1 }, start)
    ray.release(start)
    expect(await ray.get(actor.add.remote(5))).toBe(15)
    expect(await rejection(ray.get(actor.exit.remote()))).toBeInstanceOf(ray.ActorUnavailableError)
    expect(await ray.get(actor.add.options({ maxTaskRetries: -1 }).remote(1))).toBe(11)
    expect(await rejection(ray.get(actor.exit.remote()))).toBeInstanceOf(ray.ActorDiedError)
  })

  it('repeats the call in flight under maxTaskRetries', async () => {
    expect(await ray.get(counter({ maxRestarts: 2, maxTaskRetries: 2 }).crashUntil.remote(file(), 3))).toBe(3)
  })
})

describe('an adapter that the driver registers', () => {
  const register = () => {
    registerAdapter({ ...moneyAdapter, module: fixture('money.mjs') })
    onTestFinished(() => unregisterAdapter('money'))
  }

  it('serves tasks and a restarted actor in both directions, until it is unregistered', async () => {
    const actor = counter({ maxRestarts: 1, maxTaskRetries: 1 })
    await ray.get(actor.add.remote(1))
    register()
    expect(await ray.get(work.typeName.remote(new Money(1)))).toBe('Money')
    expect(await ray.get(work.mint.remote(3))).toStrictEqual(new Money(3))
    await ray.get(actor.crashUntil.remote(file(), 2))
    expect(await ray.get(actor.mint.remote(4))).toStrictEqual(new Money(4))

    unregisterAdapter('money')
    expect(() => work.echo.remote(new Money(1))).toThrow(/args\[0\] is a Money/)
    expect((await rejection(ray.get(actor.mint.remote(4)))).message).toMatch(/result is a Money/)
  })

  it('may read asynchronously, and calls still take their arguments at once and keep their order', async () => {
    registerAdapter(slowMoneyAdapter)
    onTestFinished(() => unregisterAdapter('slow money'))
    expect(await ray.get(await ray.put([new Money(2)]))).toStrictEqual([new Money(2)])
    expect(await ray.get(work.mint.remote(3))).toStrictEqual(new Money(3))

    const [actor, price, data, ref] = [
      counter(),
      new Money(4),
      new Float32Array(50_000),
      await ray.put('kept'),
    ]
    actor.note.remote({ price, again: price, data, ref })
    data.fill(1)
    ray.release(ref)
    const [first, second] = await ray.get(actor.note.remote('later'))
    expect([first.price, first.again === first.price, first.data[0], second]).toStrictEqual([
      price,
      true,
      0,
      'later',
    ])
    expect(await ray.get(first.ref)).toBe('kept')

    const reason = /"slow money" failed on (value|args\[0\])\.debt: no debts/
    await expect(ray.put({ debt: new Money(-1) })).rejects.toThrow(reason)
    await expect(ray.get(actor.note.remote({ debt: new Money(-1) }))).rejects.toThrow(reason)
    expect(await ray.get(actor.add.remote(1))).toBe(1)
  })

  it('without a module gives workers the plain tensor', async () => {
    registerAdapter({ ...moneyAdapter, module: undefined })
    onTestFinished(() => unregisterAdapter('money'))
    expect(await ray.get(work.typeName.remote(new Money(1)))).toBe('Tensor')
  })

  it('with a wrong module is named', async () => {
    registerAdapter({ ...moneyAdapter, module: fixture('common.cjs') })
    onTestFinished(() => unregisterAdapter('money'))
    expect((await rejection(ray.get(work.add.remote(1, 1)))).message).toMatch(
      /adapter "money" from .*common\.cjs/,
    )
  })
})
