import { VersionError } from '../../shared/errors.ts'
import type { WireVersion } from '../../shared/protocol/results.ts'
import type { Node } from '../nodes/node.ts'

/** What a version needs of its history. */
export interface VersionSource {
  getVersion(name: string): Promise<Version>
  findNode(id: string): Promise<Node | undefined>
}

/** A version of a node. Its labels and neighbours are as they were when it was looked up. */
export class Version {
  /** `1.0`, `1.1` and so on, or `jcr:rootVersion`. */
  readonly name: string
  /** That of its node under `/jcr:system/jcr:versionStorage`. */
  readonly identifier: string
  readonly created: Date
  readonly createdBy: string
  readonly labels: readonly string[]
  readonly #wire: WireVersion
  readonly #source: VersionSource

  /** @internal */
  constructor(source: VersionSource, wire: WireVersion) {
    this.name = wire.name
    this.identifier = wire.id
    this.created = new Date(wire.created)
    this.createdBy = wire.createdBy
    this.labels = wire.labels
    this.#wire = wire
    this.#source = source
  }

  /** The node as it was checked in, which can be read like any other. */
  async getFrozenNode(): Promise<Node> {
    const node = await this.#source.findNode(this.#wire.frozenId)
    if (!node) throw new VersionError(`Version ${this.name} has been removed`)
    return node
  }

  getPredecessors(): Promise<Version[]> {
    return Promise.all(this.#wire.predecessors.map((name) => this.#source.getVersion(name)))
  }

  getSuccessors(): Promise<Version[]> {
    return Promise.all(this.#wire.successors.map((name) => this.#source.getVersion(name)))
  }
}
