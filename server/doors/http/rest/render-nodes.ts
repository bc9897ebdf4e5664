// The rich text of all the nodes in a reply, in a format.
import { LimitExceededError } from '../../../../shared/errors.ts'
import type { EffectiveType } from '../../../../shared/node-types/effective-type.ts'
import { joinPath } from '../../../../shared/paths.ts'
import { tiptapNodes } from '../../../../shared/rich-text/tiptap-nodes.ts'
import { ownElements } from '../../../../shared/rich-text/xml/names.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { isDeclaredRichText } from '../../../features/live/mapping/forms.ts'
import { pace } from '../../../support/pace.ts'
import type { NodeItem, Renderings, ShownNode } from './item.ts'
import type { RestRequest } from './operation.ts'
import { converterFor, type Format } from './rich-text.ts'

const mostCharacters = 8 * 2 ** 20

/** What the documents of the known editors start with. */
const editorsElements = new Set([
  ...Object.keys(tiptapNodes),
  ...Object.values(ownElements),
  'blockGroup',
])

/** Converts each rich text of a node, of its children and of its targets. */
export async function renderNodes(
  call: RestRequest,
  top: NodeItem,
  format: Format,
): Promise<Renderings> {
  const convert = converterFor(call)
  const renderings = new Map<ShownNode, Map<string, string>>()
  let characters = 0
  for (const [node, path] of nodesIn(top, call.path)) {
    const texts = new Map<string, string>()
    renderings.set(node, texts)
    for (const [name, property] of node.properties) {
      const value = textOf(property)
      if (value === undefined || !isRichText(node.nodeType, name, property)) continue
      characters += value.length
      if (characters > mostCharacters) throw tooMuchText()
      await pace()
      const text = await convert({ kind: 'render', path: joinPath(path, name), value, format })
      texts.set(name, format === 'json' ? text : JSON.stringify(text))
    }
  }
  return renderings
}

function* nodesIn(node: ShownNode | NodeItem, path: string): Generator<[ShownNode, string]> {
  yield [node, path]
  for (const target of [...(node.expanded?.values() ?? [])].flat()) {
    if (target) yield* nodesIn(target, target.path)
  }
  for (const { step, node: child } of 'children' in node ? node.children : []) {
    if (child) yield* nodesIn(child, joinPath(path, step))
  }
}

/** XML that a program has saved counts too, although no editor has opened it yet. */
function isRichText(type: EffectiveType, name: string, property: TypedValue): boolean {
  if (property.shape?.form === 'rich-text' || isDeclaredRichText(type, name)) return true
  const [, first = ''] = /^\s*<([^\s/>]+)/.exec(textOf(property) ?? '') ?? []
  return editorsElements.has(first)
}

function tooMuchText(): Error {
  return new LimitExceededError(
    'A reply converts at most 8 MiB of rich text: lower the depth or the limit, or expand less',
  )
}
