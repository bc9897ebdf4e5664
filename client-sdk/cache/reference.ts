/** Holds a value until it is loosened, and from then on only while something else does. */
export class Reference<T extends object> {
  #held: T | undefined
  // Made late: a weak reference is slow to follow, and slows the garbage collector down.
  #weak: WeakRef<T> | undefined

  constructor(value: T) {
    this.#held = value
  }

  deref(): T | undefined {
    return this.#held ?? this.#weak?.deref()
  }

  loosen(): void {
    if (this.#held) this.#weak = new WeakRef(this.#held)
    this.#held = undefined
  }
}
