import type { Segment } from '../../shared/paths.ts'
import type { Precondition } from '../../shared/protocol/preconditions.ts'
import type { Entry } from '../cache/entry.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import type { Write } from '../connection/writer.ts'
import { relativePath } from './find-nodes.ts'

/** What one attempt of a transaction has read of the saved content. Its save holds only if all is still so. */
export class ReadSet {
  readonly #remote: RemoteSession
  readonly #reads = new Map<unknown, Precondition>()
  #hasWritten = false

  constructor(remote: RemoteSession) {
    this.#remote = remote
    // Nearly every call consults the node types or the namespaces.
    this.add({ on: 'schema', version: remote.connection.schemaVersion })
  }

  /** A query's result may still grow, as its pages are read. */
  add(read: Precondition): void {
    this.#reads.set(read.on === 'query' ? read : JSON.stringify(read), read)
  }

  addValue({ id, content }: Entry, name: string): void {
    const is = content?.properties.get(name)?.revision ?? false
    if (content) this.add({ on: 'property', id, name, is })
  }

  addPresence({ id, content }: Entry, name: string): void {
    if (content) this.add({ on: 'property', id, name, is: content.properties.has(name) })
  }

  addTypes(entry: Entry): void {
    this.addValue(entry, 'jcr:primaryType')
    this.addValue(entry, 'jcr:mixinTypes')
  }

  addAllProperties({ id, content }: Entry): void {
    if (content) this.add({ on: 'properties', id, revision: content.revision })
  }

  /** Where some steps from a saved node have led, if anywhere. */
  addLookUp(from: string, steps: readonly Segment[], found: Entry | undefined): void {
    this.add({ on: 'path', from, path: relativePath(steps), id: found?.id ?? null })
  }

  /** A node's saved path. */
  addPlace(entry: Entry): void {
    if (entry.status !== 'saved' || !entry.content) return
    const steps: Entry[] = []
    let top = entry
    for (; top.parent; top = top.parent) steps.unshift(top)
    this.addLookUp(top.id, steps, entry)
  }

  /** For answers that the work itself has outdated. */
  forgetAnswers(method: string): void {
    for (const [key, read] of this.#reads) {
      if (read.on === 'answer' && read.method === method) this.#reads.delete(key)
    }
  }

  /** Whether something has changed since it was read, and before any write was made on its strength. */
  async isStale(): Promise<boolean> {
    return !this.#hasWritten && (await this.#changed()).length > 0
  }

  /** Makes a write in the middle of the work rest on the reads so far. */
  decorate(write: Write): Write {
    return async (method, params, consequences) => {
      const result = await write(method, this.provide(params), consequences)
      this.#hasWritten = true
      // What it has changed itself is no reason to run again. It is made, so it must not fail now.
      for (const key of await this.#changed().catch(() => [])) this.#reads.delete(key)
      return result
    }
  }

  /** The parameters of a write, with the reads as its preconditions. */
  provide<Params extends object>(params: Params): Params {
    if (this.#reads.size === 0) return params
    return { ...params, preconditions: [...this.#reads.values()] }
  }

  async #changed(): Promise<unknown[]> {
    if (this.#reads.size === 0) return []
    const keys = [...this.#reads.keys()]
    const unmet = await this.#remote.call('nodes.verify', {
      preconditions: [...this.#reads.values()],
    })
    return unmet.map((position) => keys[position])
  }
}
