import * as Y from 'yjs'
import { readContent } from '../../server/features/live/content/read-content.ts'
import { writeContent } from '../../server/features/live/content/write-content.ts'
import { normalizeRichText } from '../../server/features/live/rich-text/index.ts'
import { viewOf, withView } from '../../server/features/live/views/views.ts'

/** Does to a top-level type what a save of its property does. */
export function saveOver(root, text, form) {
  const wanted = withView(readContent(root), text, form)
  root.doc.transact((transaction) => writeContent(transaction, root, wanted))
}

export function readRichText(fragment) {
  return viewOf(readContent(fragment), 'rich-text')
}

/** A save is refused unless its XML has a normal form. */
export function writeRichText(fragment, xml) {
  normalizeRichText(xml)
  saveOver(fragment, xml, 'rich-text')
}

/** A fragment of a new document that holds the XML. */
export function written(xml) {
  const fragment = new Y.Doc().getXmlFragment('body')
  writeRichText(fragment, xml)
  return fragment
}

/** The fragment as another client would get it. */
export function replicaOf(fragment) {
  const doc = new Y.Doc()
  Y.applyUpdate(doc, Y.encodeStateAsUpdate(fragment.doc))
  return doc.getXmlFragment('body')
}
