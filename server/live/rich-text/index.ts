import type * as Y from 'yjs'
import { InvalidArgumentError, LimitExceededError } from '../../../shared/errors.ts'
import { FragmentEditor } from './fragment-editor.ts'
import { fromXml } from './from-xml.ts'
import { fromYjs } from './from-yjs.ts'
import { countMarks, type RichNode } from './model.ts'
import { toXml } from './to-xml.ts'

// Half of the longest string that V8 can make.
const maxXmlLength = 2 ** 28

// A mark is written out again wherever an element or an outer mark interrupts it, so a small input
// could stand for a huge canonical form.
const maxGrowthFactor = 16
const growthAllowance = 2 ** 20

// Yjs stores each mark of each run apart, where XML needs one tag around any number of runs.
const charactersPerMark = 4
const markAllowance = 10_000

/**
 * The content of a y-prosemirror fragment as canonical XML without a root element. It is well
 * formed whatever the fragment holds. Throws LimitExceededError for nesting deeper than 200.
 */
export function readRichText(fragment: Y.XmlFragment): string {
  return toXml(fromYjs(fragment), maxXmlLength)
}

/**
 * Makes the fragment hold `xml` by a minimal edit, in one transaction: what is unchanged keeps its
 * Yjs identity. Before changing anything, it throws what `normalizeRichText` or `readRichText`
 * would, or LimitExceededError if marks are piled on far more runs than the XML's length explains.
 */
export function writeRichText(fragment: Y.XmlFragment, xml: string): void {
  if (fragment.doc === null) throw new InvalidArgumentError('The fragment is not part of a Y.Doc')

  const wanted = parse(xml)
  const current = fromYjs(fragment)
  if (toXml(current, maxXmlLength) === wanted.canonical) return

  const maxMarks = Math.floor(xml.length / charactersPerMark) + markAllowance
  if (countMarks(wanted.nodes) > maxMarks) {
    throw new LimitExceededError(`Rich text of this length may apply at most ${maxMarks} marks`)
  }
  fragment.doc.transact((transaction) => {
    new FragmentEditor(transaction).editChildren(fragment, current, wanted.nodes)
  })
}

/**
 * What `readRichText` would give after `writeRichText(fragment, xml)`. Throws ValueFormatError if
 * the XML is not well formed, and LimitExceededError if it nests too deep or would grow too much.
 */
export function normalizeRichText(xml: string): string {
  return parse(xml).canonical
}

function parse(xml: string): { nodes: RichNode[]; canonical: string } {
  const nodes = fromXml(xml)
  const maxLength = Math.min(maxXmlLength, xml.length * maxGrowthFactor + growthAllowance)
  return { nodes, canonical: toXml(nodes, maxLength) }
}
