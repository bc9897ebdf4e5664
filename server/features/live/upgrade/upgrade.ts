// In format 1 only a node's document had its formatting and nested types. These give them to the strings, as shapes.
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import { nodes } from '../../../core/tree/node-record.ts'
import { noteShape } from '../../../core/tree/shapes.ts'
import { isRefusal } from '../../../../shared/error-at.ts'
import { runAtOnce } from '../../../support/pace.ts'
import { readContent, type SharedType } from '../content/read-content.ts'
import { LoadedDocument } from '../document/loaded-document.ts'
import {
  dirtyKey,
  headKey,
  type Binding,
  type DocumentAddress,
  type Typing,
  type Typists,
} from '../document/tables.ts'
import { tryToNormalize } from '../rich-text/index.ts'
import { shapeOf, viewOf } from '../views/views.ts'

/** Who had typed since the last checkpoint, without saying where. */
interface FormerTypists {
  readonly users: readonly string[]
  readonly sessionId: string | null
}

/** A property as a document has it, and the type that it shows. */
export interface Shown {
  readonly value: TypedValue
  readonly type: SharedType | undefined
}

/** Rewrites the record of a document's typists. */
export function upgradeTypists(
  state: Overlay,
  address: DocumentAddress,
  stored: Typists | FormerTypists,
): void {
  if ('typed' in stored) return
  state.put(dirtyKey(address), {
    typed: stored.users.map((user): Typing => [null, user, stored.sessionId]),
  })
}

/** Gives a node's strings the shapes that its document has. The XML of rich text may come to show more. */
export function shapeFromDocument(commit: Commit, address: DocumentAddress): void {
  const { workspace, id } = address
  const node = commit.state.get(nodes.at(workspace, id))
  // The first checkpoint does the same for a document that was being typed in.
  if (!node || commit.state.get(dirtyKey(address))) return
  const values = Array.from(
    valuesInDocument(commit.state, address),
    ([name, { value }]): [string, TypedValue] => [name, value],
  )
  const isRewritten = ([name, { value }]: [string, TypedValue]): boolean =>
    value !== node.properties.get(name)?.value
  for (const [name, { shape }] of values.filter((one) => !isRewritten(one)))
    if (shape) noteShape(commit.state, workspace, id, name, shape)
  for (const [name, value] of values.filter(isRewritten))
    commit.tree(workspace).setProperty(id, name, value)
}

/** A node's strings as its document has them. Each stays as it is written wherever it shows its content rightly. */
export function valuesInDocument(state: State, address: DocumentAddress): Map<string, Shown> {
  const values = new Map<string, Shown>()
  const head = state.get(headKey(address))
  const node = state.get(nodes.at(address.workspace, address.id))
  if (!head || !node) return values
  const document = new LoadedDocument(address, head)
  runAtOnce(document.readOn(state))
  for (const binding of head.bindings) {
    const { property, form } = binding
    const stored = textOf(node.properties.get(property))
    if (form === 'value' || stored === undefined) continue
    try {
      const type = document.doc.share.get(binding.root)
      const content = readContent(type)
      const view = viewOf(content, form)
      const shape = shapeOf(content, view, { form, root: otherRootOf(binding) })
      const isAlike = form === 'rich-text' && view === tryToNormalize(stored)
      // A plain string that was only opened may yet be used as rich text, a map or an array.
      const isAsSaved = form === 'text' && shape.content === undefined && shape.root === undefined
      const value = isAlike ? stored : view
      values.set(property, {
        value: { type: 'String', value, shape: isAsSaved ? undefined : shape },
        type,
      })
    } catch (error) {
      // What is past the limits of a view has never reached its property.
      if (!isRefusal(error)) throw error
    }
  }
  return values
}

/** The name of a binding's top-level type, unless it is the property's. */
export function otherRootOf({ property, root }: Binding): string | undefined {
  return root === property ? undefined : root
}
