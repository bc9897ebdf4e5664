import { LRUCache } from 'lru-cache'
import { hasCode } from '../../../../shared/error-at.ts'
import { tableFiles } from '../level.ts'
import { StoreAway } from '../state.ts'
import { CheckedTable } from './checked-table.ts'
import { DamagedData } from './damage.ts'
import type { HeldTables } from './held-tables.ts'
import type { ListedTable, Manifest } from './manifest.ts'
import type { BlockRange, Span, TableOutline } from './table-outline.ts'
import { runsOf, tablesOf, tablesWith, type Run } from './table-runs.ts'

/** Knows the tables of an open database, and verifies what a read has gone through. */
export class TableGuard {
  readonly #folder: string
  readonly #manifest: Manifest
  readonly #held: HeldTables
  /** LevelDB keeps the index and the filter of as many. */
  readonly #checked = new LRUCache<string, CheckedTable>({ max: tableFiles.maxOpenFiles })
  readonly #deleted = new WeakSet<ListedTable>()
  /** Undefined until all that follows from the manifest's latest records has been done. */
  #runs: readonly Run[] | undefined
  /** The folder may hold another database by then. */
  #isClosed = false

  /** It closes the manifest and the held tables in the end. */
  constructor(folder: string, manifest: Manifest, held: HeldTables) {
    this.#folder = folder
    this.#manifest = manifest
    this.#held = held
  }

  /** The tables in use, as of the last `follow`. */
  get tables(): ReadonlyMap<string, ListedTable> {
    return this.#manifest.tables
  }

  /** Whether the last `follow` still holds. */
  get isCurrent(): boolean {
    return !this.#manifest.hasGrown
  }

  /** The runs that LevelDB may be reading now. Throws if a damaged table has been compacted into one. */
  follow(): readonly Run[] {
    if (this.#isClosed) throw new StoreAway()
    if (this.#runs && this.isCurrent) return this.#runs

    this.#runs = undefined
    const manifest = this.#manifest
    if (manifest.readOn() === 'bad') throw new DamagedData(`${manifest.name} has a bad record`)
    this.#held.follow(manifest.tables)
    for (const name of Array.from(this.#checked.keys())) {
      if (!manifest.tables.has(name)) this.#checked.delete(name)
    }
    this.#runs = runsOf([...manifest.tables.values()], manifest.formerTables)
    return this.#runs
  }

  /** Throws if damage can have hidden a version of this key from a point read that has just been made. */
  verifyKey(key: Buffer): void {
    for (const table of tablesWith(this.follow(), key)) {
      this.#verify(table, (outline) => outline.blocksWith(key))
    }
  }

  /** The same for the keys that an iterator over these runs has just passed. */
  verifySpan(runs: readonly Run[], span: Span): void {
    if (this.#isClosed) throw new StoreAway()
    for (const table of tablesOf(runs, span)) {
      this.#verify(table, (outline) => outline.blocksOf(span))
    }
  }

  /** Throws a failure to read a table, unless a compaction has deleted that table. */
  excuseDeleted({ name }: ListedTable, error: unknown): void {
    if (!hasCode(error, 'ENOENT')) throw error
    this.follow()
    if (this.tables.has(name)) throw new DamagedData(`${name} is missing`)
  }

  close(): void {
    if (this.#isClosed) return
    this.#isClosed = true
    this.#manifest.close()
    this.#held.close()
  }

  #verify(listed: ListedTable, select: (outline: TableOutline) => BlockRange | undefined): void {
    if (this.#deleted.has(listed)) return
    try {
      const table = this.#checked.get(listed.name) ?? this.#check(listed)
      const blocks = select(table.outline)
      if (blocks) table.verify(blocks)
    } catch (error) {
      this.excuseDeleted(listed, error)
      this.#deleted.add(listed)
    }
  }

  #check(listed: ListedTable): CheckedTable {
    const table = new CheckedTable(this.#folder, listed)
    this.#checked.set(listed.name, table)
    return table
  }
}
