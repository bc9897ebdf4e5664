import { writeJsonNodes } from '../../shared/transfer/json/write-json-nodes.ts'
import { unpackNode } from '../../shared/transfer/packing.ts'
import type { PortableNode, PortablePages } from '../../shared/transfer/portable-node.ts'
import { writeDocumentView } from '../../shared/transfer/xml/write-document-view.ts'
import { writeSystemView } from '../../shared/transfer/xml/write-system-view.ts'
import { toUtf8 } from '../../shared/values/utf8.ts'
import type { Channel } from '../connection/line.ts'
import type { SessionNames } from '../session/session-names.ts'
import type { SessionState } from '../session/session-state.ts'
import { BinarySplicer } from './binary-splicer.ts'
import type { Format, JsonExportOptions } from './export.ts'

type Writer = (pages: PortablePages, namespaces: Record<string, string>) => AsyncIterable<string>

/** Reads an export that the server has open, and writes it in a format. */
export async function* writeExport(
  state: SessionState,
  channel: Channel,
  format: Format,
  options: JsonExportOptions,
): AsyncGenerator<Uint8Array, void> {
  const { names } = state
  const write = writerOf(format, options)
  const splicer = new BinarySplicer(state.fetch)
  const prepare = (node: PortableNode): PortableNode =>
    splicer.withStandIns(names.isRemapped ? inOwnPrefixes(node, names) : node)
  for await (const text of write(readPages(channel, prepare), Object.fromEntries(names.uris))) {
    for await (const part of splicer.splice(text)) yield toUtf8(part)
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

function writerOf(format: Format, options: JsonExportOptions): Writer {
  if (format === 'system-view') return writeSystemView
  if (format === 'document-view') return writeDocumentView
  return (pages, namespaces) => writeJsonNodes(pages, namespaces, options)
}
