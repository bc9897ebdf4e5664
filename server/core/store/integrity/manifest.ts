import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { join } from 'node:path'
import { FieldReader, fileNameOf } from './coding.ts'
import { DamagedData, readPart } from './damage.ts'
import { blockBytes, readRecords, type Records } from './log-file.ts'

/** The kinds of field in a record. */
const tags = {
  comparator: 1,
  logNumber: 2,
  nextFileNumber: 3,
  lastSequence: 4,
  compactPointer: 5,
  deletedTable: 6,
  newTable: 7,
  previousLogNumber: 9,
}

const oneByte = Buffer.alloc(1)

/** What the manifest says of a table. */
export interface ListedTable {
  readonly name: string
  readonly level: number
  readonly size: number
  readonly firstKey: Buffer
  readonly lastKey: Buffer
}

/** LevelDB's list of the files that make up a database. It grows by a record for each compaction. */
export class Manifest {
  readonly name: string
  readonly tables = new Map<string, ListedTable>()
  /** The tables before the latest record. LevelDB reads those until it has fsynced that record. */
  formerTables: readonly ListedTable[] = []
  /** The first log whose writes are in no table. */
  logNumber: number | undefined
  /** LevelDB numbers its puts and deletes. This is the latest number that it has noted here. */
  lastSequence = 0
  /** The same, when the log before that first one was given up. No later write is in a table. */
  flushedSequence = 0
  readonly #file: number
  /** Where the last whole record ends. */
  #end = 0
  #size = 0

  /** Opens the file, and reads nothing yet. */
  constructor(folder: string, name: string) {
    this.#file = openSync(join(folder, name), 'r')
    this.name = name
  }

  /** Whether `readOn` would find more than it last did. */
  get hasGrown(): boolean {
    return readSync(this.#file, oneByte, 0, 1, this.#size) > 0
  }

  /** Takes in the records that have been added since the last call, and says what follows them. */
  readOn(): Records['rest'] {
    const start = this.#end - (this.#end % blockBytes)
    const { size } = fstatSync(this.#file)
    const bytes = readPart(
      this.#file,
      this.name,
      start,
      Buffer.allocUnsafe(Math.max(size - start, 0)),
    )
    const { records, end, rest } = readRecords(bytes, this.#end - start)
    for (const record of records) {
      if (record === records.at(-1)) this.formerTables = [...this.tables.values()]
      this.#apply(new FieldReader(record))
    }
    this.#end = start + end
    this.#size = size
    return rest
  }

  close(): void {
    closeSync(this.#file)
  }

  #apply(fields: FieldReader): void {
    const formerLog = this.logNumber
    while (fields.hasMore) this.#applyField(fields)
    if (this.logNumber !== formerLog) this.flushedSequence = this.lastSequence
  }

  /** A record's deleted tables come before its new ones, so one that only changes its level stays. */
  #applyField(fields: FieldReader): void {
    switch (fields.varint()) {
      case tags.comparator:
        return fields.skipSlice()
      case tags.logNumber:
        this.logNumber = fields.varint()
        return
      case tags.lastSequence:
        this.lastSequence = fields.varint()
        return
      case tags.nextFileNumber:
      case tags.previousLogNumber:
        return void fields.varint()
      case tags.compactPointer:
        fields.varint()
        return fields.skipSlice()
      case tags.deletedTable:
        return void this.tables.delete(placeIn(fields).name)
      case tags.newTable: {
        const table = tableIn(fields)
        return void this.tables.set(table.name, table)
      }
      default:
        throw new DamagedData(`${this.name} has a field of no known kind`)
    }
  }
}

function tableIn(fields: FieldReader): ListedTable {
  const { level, name } = placeIn(fields)
  return { level, name, size: fields.varint(), firstKey: fields.key(), lastKey: fields.key() }
}

function placeIn(fields: FieldReader): { level: number; name: string } {
  return { level: fields.varint(), name: fileNameOf(fields.varint(), 'ldb') }
}
