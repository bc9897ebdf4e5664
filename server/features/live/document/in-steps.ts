// Yjs reads and writes a whole document in one go, which for a large one takes seconds. These do the same in
// short steps, between which the caller can let others have their turn. The document must not change meanwhile.
import * as encoding from 'lib0/encoding'
import * as Y from 'yjs'
import type { Steps } from '../../../support/pace.ts'
import { sectionsOf, type Section } from './count-items.ts'

type Struct = Y.Item | Y.GC

/** An update of more bytes than this is applied in steps. */
export const longUpdateBytes = 32_768

const structsPerStep = 1000

/** Like `doc.transact`. Yjs ends a transaction with the call that began it, so a last call takes over what this one has noted. */
export function* transactInSteps(doc: Y.Doc, work: (transaction: Y.Transaction) => Steps): Steps {
  const open = new Y.Transaction(doc, null, true)
  doc._transaction = open
  try {
    yield* work(open)
  } finally {
    doc._transaction = null
    doc.transact((closing) => Object.assign(closing, open))
  }
}

/** Cuts an update into small ones, whose order is that of its bytes. */
export function* cutUpdate(update: Uint8Array): Generator<Uint8Array> {
  const sections = sectionsOf(update)
  let section = sections.next()
  for (let next = 0; !section.done; section = sections.next()) {
    const part = updateOf(section.value, section.value.clock ?? next)
    next = Y.parseUpdateMeta(part).to.get(section.value.client) ?? 0
    yield part
  }
  for (const [client, ranges] of Y.decodeUpdate(onlyDeletions(section.value)).ds.clients) {
    for (let start = 0; start < ranges.length; start += structsPerStep) {
      const some = ranges.slice(start, start + structsPerStep)
      const numbers = [0, 1, client, some.length, ...some.flatMap(({ clock, len }) => [clock, len])]
      yield encoding.encode((encoder) => {
        for (const number of numbers) encoding.writeVarUint(encoder, number)
      })
    }
  }
}

/** Like `Y.applyUpdate`, for any update. */
export function* applyByParts(doc: Y.Doc, update: Uint8Array): Steps {
  if (update.length <= longUpdateBytes) return Y.applyUpdate(doc, update)
  for (const part of cutUpdate(update)) {
    Y.applyUpdate(doc, part)
    // Yjs would copy all that waits once more for each part.
    if (doc.store.pendingStructs ?? doc.store.pendingDs) return Y.applyUpdate(doc, update)
    yield
  }
}

/** Like `Y.decodeUpdate`. */
export function* decodeInSteps(update: Uint8Array): Steps<ReturnType<typeof Y.decodeUpdate>> {
  if (update.length <= longUpdateBytes) return Y.decodeUpdate(update)
  const whole: ReturnType<typeof Y.decodeUpdate> = { structs: [], ds: Y.createDeleteSet() }
  for (const part of cutUpdate(update)) {
    const { structs, ds } = Y.decodeUpdate(part)
    whole.structs.push(...structs)
    for (const [client, ranges] of ds.clients) {
      if (!whole.ds.clients.has(client)) whole.ds.clients.set(client, [])
      whole.ds.clients.get(client)?.push(...ranges)
    }
    yield
  }
  return whole
}

/** Like `Y.applyUpdate`, for a stored update that builds on nothing which the document lacks, and repeats nothing. */
export function* applyInSteps(doc: Y.Doc, update: Uint8Array): Steps {
  const waiting = new Map<number, Struct[]>()
  const sections = sectionsOf(update)
  let section = sections.next()
  for (; !section.done; section = sections.next()) {
    const structs = waiting.get(section.value.client) ?? []
    waiting.set(section.value.client, structs)
    structs.push(...decodeSection(doc, section.value, structs.at(-1)))
    yield
  }
  for (const structs of waiting.values()) structs.reverse()

  // The client on top is the next to go on. Those below it wait for its edits.
  const clients = [...waiting.keys()]
  const mostWaiting =
    clients.length + [...waiting.values()].reduce((sum, { length }) => sum + length, 0)
  const needs = clients.map((client) => ({ client, isOnce: false }))
  while (needs.length > 0) {
    doc.transact((transaction) => {
      for (
        let done = 0, need = needs.at(-1);
        need && done < structsPerStep;
        done += 1, need = needs.at(-1)
      ) {
        const structs = waiting.get(need.client)
        const struct = structs?.at(-1)
        if ((!struct && need.isOnce) || needs.length > mostWaiting)
          throw new RangeError('The update builds on edits that are missing')
        const missing = struct?.getMissing(transaction, doc.store) ?? null
        if (missing !== null) {
          needs.push({ client: missing, isOnce: true })
          continue
        }
        structs?.pop()?.integrate(transaction, 0)
        if (!struct || need.isOnce) needs.pop()
      }
    })
    yield
  }
  Y.applyUpdate(doc, onlyDeletions(section.value))
}

/** Like `Y.encodeStateAsUpdate`. */
export function* encodeInSteps(
  doc: Y.Doc,
  known: ReadonlyMap<number, number> = new Map(),
): Steps<Uint8Array> {
  const { store } = doc
  const encoder = new Y.UpdateEncoderV1()
  const write = (...numbers: number[]): void => {
    for (const number of numbers) encoding.writeVarUint(encoder.restEncoder, number)
  }
  const lacking = [...store.clients]
    .filter(([client]) => Y.getState(store, client) > (known.get(client) ?? 0))
    .sort(([first], [second]) => second - first)
  write(lacking.length)
  let written = 0
  for (const [client, structs] of lacking) {
    const clock = known.get(client) ?? 0
    const first = Y.findIndexSS(structs, clock)
    write(structs.length - first, client, clock)
    for (const struct of structs.slice(first)) {
      struct.write(encoder, Math.max(0, clock - struct.id.clock))
      if (++written % structsPerStep === 0) yield
    }
  }

  const { clients: deletions } = Y.createDeleteSetFromStructStore(store)
  write(deletions.size)
  for (const [client, ranges] of deletions) {
    write(client, ranges.length)
    for (const { clock, len } of ranges) write(clock, len)
  }
  return encoder.toUint8Array()
}

function onlyDeletions(deletions: Uint8Array): Uint8Array {
  return Buffer.concat([Uint8Array.of(0), deletions])
}

function updateOf({ client, count, bytes }: Section, clock: number): Uint8Array {
  return encoding.encode((encoder) => {
    for (const number of [1, count, client, clock]) encoding.writeVarUint(encoder, number)
    encoding.writeUint8Array(encoder, bytes)
    encoding.writeVarUint(encoder, 0)
  })
}

function decodeSection(doc: Y.Doc, section: Section, previous: Struct | undefined): Struct[] {
  const next = previous ? previous.id.clock + previous.length : 0
  const update = updateOf(section, section.clock ?? next)
  return Y.decodeUpdate(update).structs.map((struct) => {
    if (struct instanceof Y.Skip) throw new RangeError('The update has a gap')
    // Only a decoded item names a top-level type by a string.
    const parent: unknown = struct instanceof Y.Item && struct.parent
    if (struct instanceof Y.Item && typeof parent === 'string') struct.parent = doc.get(parent)
    return struct
  })
}
