import { decode } from '../../../shared/codec.ts'
import { reasonOf } from '../../../shared/error-at.ts'
import { ClosedError } from '../../../shared/errors.ts'
import { DamagedData } from '../../core/store/integrity/damage.ts'
import { keySpaces, separator } from '../../core/store/layout.ts'
import type { Snapshot } from '../../core/store/state.ts'
import { partsOf } from '../../core/store/table.ts'
import { nodes } from '../../core/tree/node-record.ts'
import type { BinaryStore } from '../../features/binaries/stores/binary-store.ts'
import { nameOf, type Checker, type Subject } from './checker.ts'
import { binaryChecker } from './checkers/binaries.ts'
import { commentChecker } from './checkers/comments.ts'
import { historyChecker } from './checkers/history.ts'
import { journalChecker } from './checkers/journal.ts'
import { liveChecker } from './checkers/live.ts'
import { lockChecker } from './checkers/locks.ts'
import { pieceChecker } from './checkers/pieces.ts'
import { policyChecker, retentionChecker } from './checkers/protection.ts'
import { queryChecker } from './checkers/queries.ts'
import { referenceChecker } from './checkers/references.ts'
import { scheduleChecker } from './checkers/schedules.ts'
import { sequencingChecker } from './checkers/sequencing.ts'
import { siblingChecker } from './checkers/siblings.ts'
import { treeChecker } from './checkers/tree.ts'
import { typeChecker } from './checkers/types.ts'
import { webhookChecker } from './checkers/webhooks.ts'
import { Survey } from './survey.ts'

const checkers: readonly Checker[] = [
  treeChecker,
  pieceChecker,
  siblingChecker,
  referenceChecker,
  typeChecker,
  queryChecker,
  lockChecker,
  scheduleChecker,
  policyChecker,
  retentionChecker,
  sequencingChecker,
  liveChecker,
  journalChecker,
  webhookChecker,
  commentChecker,
  historyChecker,
  binaryChecker,
]

const knownSpaces = new Set<string | undefined>(Object.values(keySpaces))

/** Everything that is wrong with a snapshot and its binaries, each as `checker: sentence`. It writes nothing. */
export async function* checkRepository(
  { snapshot, binaryStore }: { snapshot: Snapshot; binaryStore: BinaryStore },
  signal?: AbortSignal,
): AsyncGenerator<string, void> {
  const subject = {
    snapshot: abortable(snapshot, signal),
    binaryStore,
    survey: new Survey(snapshot),
    signal,
  }
  yield* guarded('store', checkEntries(subject), signal)
  for (const checker of checkers) {
    yield* guarded(checker.name, labelled(checker.name, checker.ofKeys(subject)), signal)
  }
}

/** Reads every value once, and puts each node to the checkers. */
async function* checkEntries(subject: Subject): AsyncGenerator<string> {
  for await (const [text, bytes] of subject.snapshot.rawEntries()) {
    const [space] = text.split(separator, 1)
    try {
      if (!knownSpaces.has(space)) yield `store: The key ${shown(text)} is of no known kind`
      if (space === keySpaces.nodes) yield* checkNode(text, bytes, subject)
      else decode(bytes)
    } catch (error) {
      yield `store: The value of ${shown(text)} cannot be read: ${reasonOf(error)}`
    }
  }
}

function* checkNode(keyText: string, bytes: Uint8Array, subject: Subject): Generator<string> {
  const [workspace = '', id = ''] = partsOf(keyText)
  const place = { workspace, node: nodes.decode(bytes, { keyText, state: subject.snapshot }) }
  for (const checker of checkers) {
    try {
      if (!checker.ofNode || subject.survey.standingOf(workspace, id) !== 'attached') continue
      for (const problem of checker.ofNode(place, subject)) yield `${checker.name}: ${problem}`
    } catch (error) {
      yield `${checker.name}: ${nameOf(workspace, id)} cannot be checked: ${reasonOf(error)}`
    }
  }
}

async function* labelled(name: string, problems: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const problem of problems) yield `${name}: ${problem}`
}

/** A fault that stops one checker does not stop the others, unless the store serves nothing any more. */
async function* guarded(
  name: string,
  problems: AsyncIterable<string>,
  signal: AbortSignal | undefined,
): AsyncGenerator<string> {
  try {
    yield* problems
  } catch (error) {
    if (signal?.aborted) throw new ClosedError('The check was given up')
    if (error instanceof DamagedData) throw error
    yield `${name}: This part could not be checked to its end: ${reasonOf(error)}`
  }
}

function abortable(snapshot: Snapshot, signal: AbortSignal | undefined): Snapshot {
  if (!signal) return snapshot
  async function* watched<T>(items: AsyncIterable<T>): AsyncGenerator<T> {
    for await (const item of items) {
      signal?.throwIfAborted()
      yield item
    }
  }
  return {
    ...snapshot,
    scan: (range) => watched(snapshot.scan(range)),
    rawEntries: () => watched(snapshot.rawEntries()),
  }
}

function shown(keyText: string): string {
  return JSON.stringify(keyText.split(separator))
}
