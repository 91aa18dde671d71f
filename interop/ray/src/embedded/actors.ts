import { failed, type Handle, type Payload, type TaskSpec } from '../protocol/messages.js'
import { Actor } from './actor.js'
import type { ObjectTable } from './objects.js'
import type { WorkerPool } from './pool.js'
import type { Scheduler } from './scheduler.js'
import type { TaskTable } from './tasks.js'

/** Every actor that a handle can still reach, by id and by name. */
export class ActorTable {
  readonly #byId = new Map<string, Actor>()
  readonly #byName = new Map<string, Actor>()

  constructor(
    private readonly objects: ObjectTable,
    private readonly tasks: TaskTable,
    private readonly scheduler: Scheduler,
    private readonly pool: WorkerPool,
  ) {}

  get(id: string): Actor | undefined {
    return this.#byId.get(id)
  }

  find(name: string): Handle | undefined {
    const actor = this.#byName.get(name)
    if (!actor) return undefined
    const { className, generators } = actor.settings
    return { id: actor.spec.id, actor: { className, generators } }
  }

  /** The new actor is held once. With `refusal` it is dead from the start. */
  create(spec: TaskSpec, args: Payload, refusal: Payload | undefined): void {
    const { objects } = this
    const { id } = spec
    const name = spec.creates?.name
    // A restart needs the constructor's arguments again.
    const kept = { ...args, handles: [...(args.handles ?? []), ...(spec.inputs ?? [])] }
    objects.keep(kept)

    const actor: Actor = new Actor(spec, {
      scheduler: this.scheduler,
      pool: this.pool,
      construct: () =>
        this.tasks.create({ ...spec, actor: id }, actor, args, (error) => {
          // Later calls fail with this error too, so it is stored for as long as they can be made.
          objects.fulfil(id, error)
          actor.dieOf(error)
        }),
      ended: () => {
        objects.drop(kept)
        if (name === undefined || this.#byName.get(name) !== actor) return
        this.#byName.delete(name)
        objects.release(id)
      },
    })
    this.#byId.set(id, actor)
    objects.create(id, () => {
      this.#byId.delete(id)
      actor.die('its last handle was released', true)
    })

    if (refusal) actor.dieOf(refusal)
    else if (name !== undefined && this.#byName.has(name)) {
      actor.dieOf(
        failed('ACTOR_NAME_TAKEN', `An actor is already named "${name}": use ray.getActor, or kill it first`),
      )
    } else {
      if (name !== undefined) {
        // Handles go when the garbage collector chooses, which must not decide whether a name can be found.
        objects.hold(id)
        this.#byName.set(name, actor)
      }
      actor.start()
    }
  }
}
