import { checkOptions } from '../check-argument.ts'
import { entryAt } from '../session/find-items.ts'
import type { SessionState } from '../session/session-state.ts'
import { toChange } from '../transient/steps.ts'
import { writeExport } from './write-export.ts'

/** What to leave out of an export. */
export interface ExportOptions {
  /** Writes each binary value as an empty one. */
  skipBinary?: boolean
  /** Leaves out the access policies, which an export otherwise has as far as the user may read them. */
  skipPolicies?: boolean
  /** Writes the node without its children. */
  noRecurse?: boolean
}

/** How to export JSON. */
export interface JsonExportOptions extends ExportOptions {
  /** Writes each child of the node as a document on a line of its own. */
  sequence?: boolean
}

/** What an export is written as. */
export type Format = 'system-view' | 'document-view' | 'json'

/** A subtree as UTF-8: one snapshot, with the session's pending changes. Read it to its end, or cancel it. */
export async function* exportBytes(
  state: SessionState,
  path: string,
  format: Format,
  options: JsonExportOptions,
): AsyncGenerator<Uint8Array, void> {
  const { remote, writer } = state
  const known = [
    'skipBinary',
    'skipPolicies',
    'noRecurse',
    ...(format === 'json' ? ['sequence'] : []),
  ]
  checkOptions(options, known, 'An export')
  const { sequence: _sequence, ...omissions } = options

  // In a turn, so that no change is both pending and saved.
  const channel = await writer.inTurn(async () => {
    const { id } = await entryAt(state, path)
    const changes = Array.from(state.pending.steps, toChange)
    remote.emit('writing')
    return remote.openChannel((number, line) =>
      line.request('export.open', { channel: number, id, changes, ...omissions }),
    )
  })
  try {
    yield* writeExport(state, channel, format, options)
  } finally {
    channel.close()
  }
}
