// A live query is filed under a value, a path or a type that its nodes must have. A changed node looks
// up its own values, ancestors and types, so queries that it cannot concern cost it nothing.
import type { Forecaster } from '../../../core/commit/hooks.ts'
import type { State, Writes } from '../../../core/store/state.ts'
import { partsOf } from '../../../core/store/table.ts'
import { compareNodes, type NodeChange } from '../../../core/tree/diff.ts'
import { nodes } from '../../../core/tree/node-record.ts'
import { Tree } from '../../../core/tree/tree.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { InterestTable, type Interested, type Moment } from './interest-table.ts'
import type { Interest } from './interest.ts'

/** With more nodes in a group, every watch runs again, since finding out which must would keep the server busy. */
const mostNodesStudied = 10_000

/** Whoever must know when a query's result may have changed. */
export interface Watcher extends Interested {
  refresh(): void
  stop(): void
}

/** All of a repository's live queries. It tells each when to run again. */
export class Watches {
  readonly #tables = new Map<string, InterestTable<Watcher>>()

  /** Returns what stops the watch and takes it away. */
  add(workspace: string, watch: Watcher): () => void {
    const table = this.#tables.get(workspace) ?? new InterestTable()
    this.#tables.set(workspace, table)
    table.add(watch)
    return () => {
      watch.stop()
      table.delete(watch)
      if (this.#tables.get(workspace)?.watches.size === 0) this.#tables.delete(workspace)
    }
  }

  refile(workspace: string, watch: Watcher, interests: readonly Interest[]): void {
    this.#tables.get(workspace)?.refile(watch, interests)
  }

  /** Those of one workspace, or of all. */
  list(workspace?: string): Watcher[] {
    return [...this.#tables]
      .filter(([name]) => workspace === undefined || name === workspace)
      .flatMap(([, table]) => [...table.watches])
  }

  /** Runs them all again, as after a change of rights or types. */
  refresh(workspace?: string): void {
    for (const watch of this.list(workspace)) watch.refresh()
  }

  readonly forecast: Forecaster = ({ before, after, writes }) => {
    if (this.#tables.size === 0) return undefined
    const affected: Watcher[] = []
    for (const [workspace, ids] of writtenNodes(writes)) {
      const table = this.#tables.get(workspace)
      if (!table) continue
      if (ids.length > mostNodesStudied) {
        affected.push(...table.watches)
        continue
      }
      const [former, coming] = [momentOf(before, workspace), momentOf(after, workspace)]
      const changes = ids.flatMap(
        (id): NodeChange | [] => compareNodes(id, former.tree.find(id), coming.tree.find(id)) ?? [],
      )
      affected.push(...table.affectedBy(changes, former, coming))
    }
    return () => affected.forEach((watch) => watch.refresh())
  }
}

function momentOf(state: State, workspace: string): Moment {
  return { tree: new Tree(state, workspace), schema: schemaOf(state) }
}

function writtenNodes(writes: Writes): Map<string, string[]> {
  const byWorkspace = new Map<string, string[]>()
  for (const { key } of writes.values()) {
    if (key.table !== nodes) continue
    const [workspace = '', id = ''] = partsOf(key.text)
    if (!byWorkspace.get(workspace)?.push(id)) byWorkspace.set(workspace, [id])
  }
  return byWorkspace
}
