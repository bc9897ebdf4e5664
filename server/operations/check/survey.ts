import { LRUCache } from 'lru-cache'
import { rootId } from '../../../shared/names.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import type { State } from '../../core/store/state.ts'
import { detachedNodes, nodes, type NodeRecord } from '../../core/tree/node-record.ts'
import { topPage, type ListAddress } from '../../core/tree/sibling-list.ts'
import { siblingPages, slotFor, type Page } from '../../core/tree/sibling-page.ts'
import { boundBefore } from '../../core/tree/staged-children.ts'
import { isSystemId, systemWorkspace } from '../../core/tree/system-tree.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'

/** No list gets this deep, so a way that does goes round in a ring. */
const mostPageLevels = 32

/** Where a node's line of parents ends: at the root, out of sight, at a missing record, or nowhere. */
export type Standing = 'attached' | 'hidden' | 'cut off' | 'in a ring'

/** Finds its way in a tree that may be damaged, where `Tree` would throw or never return. */
export class Survey {
  /** Whether some line of parents so far has gone round in a ring. */
  hasMetRing = false
  readonly #state: State
  readonly #standings = new LRUCache<string, Standing>({ max: 20_000 })
  readonly #pages = new LRUCache<string, Page>({ max: 1000 })
  #schema: Schema | undefined

  constructor(state: State) {
    this.#state = state
  }

  get schema(): Schema {
    return (this.#schema ??= schemaOf(this.#state))
  }

  record(workspace: string, id: string): NodeRecord | undefined {
    return this.#state.get(nodes.at(isSystemId(id) ? systemWorkspace : workspace, id))
  }

  standingOf(workspace: string, id: string): Standing {
    const way = new Set<string>()
    const standing = this.#climb(workspace, id, way)
    this.hasMetRing ||= standing === 'in a ring'
    for (const key of way) this.#standings.set(key, standing)
    return standing
  }

  page(address: ListAddress, name: string): Page | undefined {
    const key = siblingPages.at(...address, name)
    const page = this.#pages.get(key.text) ?? this.#state.get(key)
    if (page) this.#pages.set(key.text, page)
    return page
  }

  /** The pages that a search for an order key reads, from the top down. */
  *pagesTowards(address: ListAddress, order: string): Generator<[name: string, page: Page]> {
    let name: string | undefined = topPage
    for (let level = 0; name !== undefined && level < mostPageLevels; level += 1) {
      const page = this.page(address, name)
      if (!page) return
      yield [name, page]
      name = 'pages' in page ? page.pages[slotFor(page, order)] : undefined
    }
  }

  #climb(workspace: string, start: string, way: Set<string>): Standing {
    const home = isSystemId(start) ? systemWorkspace : workspace
    for (let id = start; ;) {
      const key = nodes.at(home, id)
      const known = this.#standings.get(key.text)
      if (known) return known
      if (way.has(key.text)) return 'in a ring'
      way.add(key.text)

      const node = this.#state.get(key)
      if (!node) return 'cut off'
      if (node.parent === null) return this.#standingOfTop(home, id)
      const bound = boundBefore(node, this.#state.get(nodes.at(home, node.parent)))
      id = bound?.topId ?? node.parent
    }
  }

  #standingOfTop(workspace: string, id: string): Standing {
    if (this.#state.get(detachedNodes.at(workspace, id))) return 'hidden'
    return id === rootId ? 'attached' : 'cut off'
  }
}
