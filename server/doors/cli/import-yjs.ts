import { readdir, stat } from 'node:fs/promises'
import { join } from 'node:path'
import type { Session } from '../../../client-sdk/session/session.ts'
import { pathOfRoom } from '../../../client-sdk/util/rooms.ts'
import { InvalidArgumentError, RepositoryError } from '../../../shared/errors.ts'
import { decodeStep } from '../../../shared/room-names.ts'
import { clientCommand, inSession, type ClientOptions } from './client-command.ts'
import { concerning } from './files.ts'
import { importDocument, readDocument, type Outcome } from './yjs-document.ts'

/** After these, no other file would fare better. */
const fatalCodes = new Set(['CONNECTION', 'CLOSED', 'LOGIN', 'STORAGE'])

/** What file managers leave in a folder. */
const litter = new Set(['.DS_Store', 'Thumbs.db', 'desktop.ini'])

interface ImportYjsOptions extends ClientOptions {
  merge?: boolean
}

/** `coppice import-yjs` */
export const importYjsCommand = clientCommand('import-yjs')
  .description('import a folder of stored Yjs documents, each file into the node of its room')
  .argument('<folder>', "files that hold one update each, and have their rooms' names")
  .argument('[path]', "what to put before each room's name", '/')
  .option('--merge', 'add the later edits in a file to a document that has the same history')
  .action((folder: string, path: string, options: ImportYjsOptions) =>
    inSession(options, (session) => importFolder(session, folder, path, options)),
  )

async function importFolder(
  session: Session,
  folder: string,
  path: string,
  { merge = false }: ImportYjsOptions,
): Promise<void> {
  const counts: Record<Outcome | 'failed', number> = {
    imported: 0,
    merged: 0,
    skipped: 0,
    failed: 0,
  }
  for (const steps of await concerning(folder, () => filesIn(folder, []))) {
    const file = join(folder, ...steps)
    try {
      await concerning(file, async () => {
        const document = await readDocument(file)
        const target = await pathOfRoom(session, `${path.replace(/\/$/, '')}/${roomOf(steps)}`)
        const outcome = await importDocument(session, target, document, { merge })
        counts[outcome] += 1
        process.stdout.write(`${outcome} ${target}\n`)
      })
    } catch (error) {
      if (!(error instanceof RepositoryError) || fatalCodes.has(error.code)) throw error
      counts.failed += 1
      process.stderr.write(`coppice: ${error.message}\n`)
      await session.refresh(false)
    }
  }
  const summary = Object.entries(counts).map(([outcome, count]) => `${count} ${outcome}`)
  process.stdout.write(`${summary.join(', ')}\n`)
  if (counts.failed > 0) process.exitCode = 1
}

/** The steps from the top to each file. A link to a folder is listed as a file, and so is named and not followed. */
async function filesIn(top: string, steps: string[]): Promise<string[][]> {
  const folder = join(top, ...steps)
  if (!(await stat(folder)).isDirectory()) throw new InvalidArgumentError('It is not a folder')
  const entries = await readdir(folder, { withFileTypes: true })
  const files: string[][] = []
  for (const entry of entries.sort((left, right) => (left.name < right.name ? -1 : 1))) {
    const own = [...steps, entry.name]
    if (entry.isDirectory()) for (const file of await filesIn(top, own)) files.push(file)
    else if (!litter.has(entry.name)) files.push(own)
  }
  return files
}

/** A file's name is its room's, which may be percent-encoded and have an extension. */
function roomOf(steps: string[]): string {
  const encoded = steps.join('/').replace(/(?<=[^/])\.(bin|yjs|ydoc)$/i, '')
  const room = encoded.split('/').map(decodeStep).join('/')
  if (room.split('/').some((step) => step === '.' || step === '..')) {
    throw new InvalidArgumentError('A step of its name is "." or "..", which leads to another node')
  }
  return room
}
