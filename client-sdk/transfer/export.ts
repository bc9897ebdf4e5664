import { unpackNode } from '../../shared/transfer/packing.ts'
import type { PortableNode, PortablePages } from '../../shared/transfer/portable-node.ts'
import { toUtf8 } from '../../shared/values/utf8.ts'
import { checkOptions } from '../check-argument.ts'
import type { Channel } from '../connection/line.ts'
import { entryAt } from '../session/find-items.ts'
import type { SessionNames } from '../session/session-names.ts'
import type { SessionState } from '../session/session-state.ts'
import { streamOf } from '../stream-of.ts'
import { toChange } from '../transient/steps.ts'
import { BinarySplicer } from './binary-splicer.ts'

/** What to leave out of an export. */
export interface ExportOptions {
  /** Writes each binary value as an empty one. */
  skipBinary?: boolean
  /** Writes the node without its children. */
  noRecurse?: boolean
}

/** How to export JSON. */
export interface JsonExportOptions extends ExportOptions {
  /** Writes each child of the node as a document on a line of its own. */
  sequence?: boolean
}

type Format = 'system-view' | 'document-view' | 'json'
type Writer = (pages: PortablePages, namespaces: Record<string, string>) => AsyncIterable<string>

/** A subtree as UTF-8: one snapshot, with the session's pending changes. Read it to its end, or cancel it. */
export function exportSubtree(
  state: SessionState,
  path: string,
  format: Format,
  options: JsonExportOptions,
): ReadableStream<Uint8Array> {
  return streamOf(exportBytes(state, path, format, options))
}

async function* exportBytes(
  state: SessionState,
  path: string,
  format: Format,
  options: JsonExportOptions,
): AsyncGenerator<Uint8Array, void> {
  const { link, names, writer } = state
  const known = ['skipBinary', 'noRecurse', ...(format === 'json' ? ['sequence'] : [])]
  checkOptions(options, known, 'An export')
  const { skipBinary, noRecurse } = options

  // In a turn, so that no change is both pending and saved.
  const channel = await writer.inTurn(async () => {
    const { id } = await entryAt(state, path)
    const changes = Array.from(state.pending.steps, toChange)
    link.emit('writing')
    return link.openChannel((number, line) =>
      line.request('export.open', { channel: number, id, changes, skipBinary, noRecurse }),
    )
  })
  try {
    const write = await writerOf(format, options)
    const splicer = new BinarySplicer(state.fetch)
    const prepare = (node: PortableNode): PortableNode =>
      splicer.withStandIns(names.isRemapped ? inOwnPrefixes(node, names) : node)
    for await (const text of write(readPages(channel, prepare), Object.fromEntries(names.uris))) {
      for await (const part of splicer.splice(text)) yield toUtf8(part)
    }
  } finally {
    channel.close()
  }
}

/** The server reads the next page while this one is written. */
async function* readPages(
  { line, number }: Channel,
  prepare: (node: PortableNode) => PortableNode,
): PortablePages {
  const request = (): ReturnType<typeof line.request<'export.read'>> => {
    const page = line.request('export.read', { channel: number })
    // If the reader stops early, nobody asks for its outcome.
    void Promise.allSettled([page])
    return page
  }
  let next = request()
  for (let page = await next; page.length > 0; page = await next) {
    next = request()
    yield page.map(unpackNode).map(prepare)
  }
}

function inOwnPrefixes(
  { depth, name, properties }: PortableNode,
  names: SessionNames,
): PortableNode {
  const shown = Array.from(
    properties,
    ([key, value]) => [names.shown(key), names.shownValue(value)] as const,
  )
  return { depth, name: names.shown(name), properties: new Map(shown) }
}

async function writerOf(format: Format, options: JsonExportOptions): Promise<Writer> {
  if (format === 'system-view')
    return (await import('../../shared/transfer/xml/write-system-view.ts')).writeSystemView
  if (format === 'document-view')
    return (await import('../../shared/transfer/xml/write-document-view.ts')).writeDocumentView
  const { writeJsonNodes } = await import('../../shared/transfer/json/write-json-nodes.ts')
  return (pages, namespaces) => writeJsonNodes(pages, namespaces, options)
}
