// An editor erases, for everyone, an element or a mark that it does not know. These keep such names out.
import { errorAt } from '../../../../shared/error-at.ts'
import { ValueFormatError } from '../../../../shared/errors.ts'
import type { EffectiveType } from '../../../../shared/node-types/effective-type.ts'
import { allowedIn, breachOf } from '../../../../shared/rich-text/allowed-names.ts'
import { fitBlocks } from '../../../../shared/rich-text/fit/fit-blocks.ts'
import { htmlElementsIn } from '../../../../shared/rich-text/html/saved-html.ts'
import { runsOf } from '../../../../shared/rich-text/json.ts'
import type { AllowedNames } from '../../../../shared/rich-text/rules.ts'
import { Vocabulary } from '../../../../shared/rich-text/vocabulary.ts'
import { namesIn } from '../../../../shared/rich-text/xml/names-in.ts'
import { ownElements, valueAttribute } from '../../../../shared/rich-text/xml/names.ts'
import { readXml } from '../../../../shared/rich-text/xml/read-xml.ts'
import { writeXml } from '../../../../shared/rich-text/xml/write-xml.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Editor } from '../../../core/commit/hooks.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { piecesOf } from '../../../core/tree/pieces.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'

/**
 * Throws ValueFormatError if a rich text that is saved has elements of HTML. An editor may have such names
 * as its own, so those pass that the node type lists, or that the document has already.
 */
export function refuseHtml(
  tree: Tree,
  node: NodeRecord,
  name: string,
  before: NodeRecord | undefined,
): void {
  const property = node.properties.get(name)
  const found = htmlElementsIn(textOf(property) ?? '')
  if (found.length === 0) return

  // A new node has a shape only if it is the copy or the import of a document.
  const former = before ? before.properties.get(name) : property
  const known = former?.shape?.form === 'rich-text' ? htmlElementsIn(textOf(former) ?? '') : []
  const listed = allowedIn(schemaOf(tree.state).typeOf(node), name)?.elements ?? []
  const stranger = found.find((element) => !known.includes(element) && !listed.includes(element))
  if (stranger === undefined) return
  const message =
    `<${stranger}> is HTML, which an editor would erase from rich text. ` +
    'Convert it with fromHtml from coppice/rich-text, or PUT it as text/html'
  throw errorAt(ValueFormatError, tree.pathBelow(node, name), message)
}

/**
 * A rich text's value, as its document is to show it. HTML that was stored before the property was declared
 * counts as a plain string, and so is converted.
 */
export function richTextToShow(
  type: EffectiveType,
  name: string,
  property: TypedValue | undefined,
): TypedValue | undefined {
  if (!property || property.shape || allowedIn(type, name)?.elements) return property
  const isHtml = htmlElementsIn(textOf(property) ?? '').length > 0
  return isHtml ? { ...property, shape: { form: 'text' } } : property
}

/**
 * Reduces what has been typed to the names that its node type allows, and keeps the text. A refusal
 * would take back all typing since the last checkpoint.
 */
export const fitTyping: Editor = (commit, diff) => {
  const schema = schemaOf(commit.state)
  for (const { id, after: node, properties } of diff.changes) {
    for (const name of properties) {
      const property = node?.properties.get(name)
      if (!node || property?.typedSince === undefined || property.shape?.form !== 'rich-text')
        continue
      const allowed = allowedIn(schema.typeOf(node), name)
      const xml = textOf(property) ?? ''
      if (!allowed || breachOf(piecesOf(property).value ?? xml, allowed) === undefined) continue
      const value = fitted(xml, allowed)
      if (value === undefined) continue
      commit
        .tree(diff.after.workspace)
        .setProperty(id, name, { type: 'String', value }, { isTyping: true })
    }
  }
}

/** Undefined if it is no ProseMirror document, of which alone the structure is known. */
function fitted(xml: string, allowed: AllowedNames): string | undefined {
  const used = namesIn(xml)
  const hasOwnElements = Object.values(ownElements).some((name) => used.elements.has(name))
  if (hasOwnElements || xml.includes(` ${valueAttribute}="`)) return undefined

  const blocks = readXml(xml)
  const allow = {
    elements: allowed.elements ?? [...used.elements],
    marks: allowed.marks ?? [...used.marks],
  }
  const vocabulary = new Vocabulary({ allow }, blocks)
  const runs = runsOf(blocks, (block) => breachOf(writeXml([block]), allowed) === undefined)
  return writeXml(
    runs.flatMap(({ kind: fits, items }) => (fits ? items : fitBlocks(items, vocabulary))),
  )
}
