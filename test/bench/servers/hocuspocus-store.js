import { DatabaseSync } from 'node:sqlite'
import { Database } from '@hocuspocus/extension-database'

/** A row for each document, as in Hocuspocus's SQLite extension, whose driver would need compiling. */
export function sqliteStore(file) {
  const database = new DatabaseSync(file)
  database.exec('CREATE TABLE IF NOT EXISTS documents (name TEXT PRIMARY KEY, state BLOB NOT NULL)')
  const select = database.prepare('SELECT state FROM documents WHERE name = ?')
  const replace = database.prepare('REPLACE INTO documents VALUES (?, ?)')
  return new Database({
    fetch: async ({ documentName }) => select.get(documentName)?.state ?? null,
    store: async ({ documentName, state }) => void replace.run(documentName, state),
  })
}
