import { LimitExceededError } from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import { unpackNode, type PackedEntry } from '../../../shared/transfer/packing.ts'
import { propertiesOrLink } from '../../../shared/transfer/portable-node.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { State } from '../../core/store/state.ts'
import { tooDeep } from '../../model/limits/content-limits.ts'
import { checkArriving } from '../../model/node-types/check-arriving.ts'
import { newNamespaces, registerNamespaces } from '../../model/node-types/namespaces.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import type { Session } from '../../model/sessions/session.ts'
import type { Limits } from '../../support/limits-config.ts'
import { admitEntries, hasBinaryEntry } from '../binaries/admit-binaries.ts'
import type { Binaries } from '../binaries/binaries.ts'
import { Graft, type GraftOptions } from './graft.ts'
import type { StagingServices } from './staging.ts'

/** How many parts a client may send ahead of the replies. */
const mostPartsAhead = 4

type Part = Omit<CheckedParams<'import.write'>, 'channel'>

/** Takes a client's nodes part by part. After a fault in one part, every later call fails with it. */
export class ImportJob {
  readonly graft: Graft
  /** How many nodes have been sent. */
  nodeCount = 0
  readonly #state: State
  readonly #limits: Limits
  readonly #admit: (entries: PackedEntry[]) => Promise<PackedEntry[]>
  /** They are registered with the last commit, so that a failed import leaves none behind. */
  #namespaces: Record<string, string> = {}
  #lastPart: Promise<void> = Promise.resolve()
  #partsAhead = 0

  constructor(
    services: StagingServices & { binaries: Binaries },
    options: Omit<GraftOptions, 'bringsStates'> & { author: Session; limits: Limits },
  ) {
    const { author } = options
    this.#state = services.queue.state
    this.#limits = options.limits
    this.#admit = (entries) => admitEntries(services.binaries, author, entries)
    this.graft = new Graft(services, { ...options, bringsStates: true, policies: 'checked' })
  }

  write(part: Part): Promise<void> {
    this.nodeCount += part.nodes.length
    const work =
      ++this.#partsAhead > mostPartsAhead ? refuseFlood : (): Promise<void> => this.#take(part)
    this.#lastPart = this.#lastPart.then(work).finally(() => (this.#partsAhead -= 1))
    return this.#lastPart
  }

  prepare(): Promise<void> {
    this.#lastPart = this.#lastPart.then(() => this.graft.prepare())
    return this.#lastPart
  }

  link(commit: Commit): Promise<void> {
    registerNamespaces(commit.state, this.#namespaces)
    return this.graft.link(commit)
  }

  async #take({ nodes, namespaces }: Part): Promise<void> {
    for (const node of nodes) {
      // Before the chain is built, which costs the square of its length.
      if (node[0] > this.#limits.maxDepth) throw tooDeep(this.#limits)
      if (hasBinaryEntry(node[2])) node[2] = await this.#admit(node[2])
    }
    const known = schemaOf(this.#state)
    this.#namespaces = { ...this.#namespaces, ...namespaces }
    const schema = known.with(newNamespaces(this.#namespaces, known))
    const checked = nodes.map(unpackNode).map((node) => {
      schema.checkName(node.name)
      return { ...node, properties: checkArriving(schema, propertiesOrLink(node), () => node.name) }
    })
    return this.graft.write(checked)
  }
}

function refuseFlood(): never {
  throw new LimitExceededError(`An import may send ${mostPartsAhead} parts ahead of the replies`)
}
