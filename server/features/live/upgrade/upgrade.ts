// In format 1 only a node's document had its formatting and nested types. These give them to the strings, as shapes.
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import { Attachment } from '../../../core/tree/attachment.ts'
import { nodes, type NodeRecord } from '../../../core/tree/node-record.ts'
import { noteShape } from '../../../core/tree/shapes.ts'
import { systemWorkspace } from '../../../core/tree/system-tree.ts'
import { isRefusal } from '../../../../shared/error-at.ts'
import { runAtOnce } from '../../../support/pace.ts'
import { rootOf } from '../content/content.ts'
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
import { formOfJson } from '../views/json.ts'
import { shapeOf, viewOf, withView } from '../views/views.ts'
import { earlierRichText } from './earlier-rich-text.ts'
import { asOldAs } from './earlier-text.ts'

/** What a frozen node said of its strings' forms. */
const frozenForms = new Attachment<readonly Binding[]>('forms')

/** Who had typed since the last checkpoint, without saying where. */
interface FormerTypists {
  readonly users: readonly string[]
  readonly sessionId: string | null
}

/** A property as a document has it, and the type that it shows. */
interface Shown {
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

/**
 * Gives a frozen node's strings their shapes. What a string cannot show is taken from the node's
 * present document, as far as that can tell. It must run before `shapeFromDocument`.
 */
export function shapeVersion(
  state: Overlay,
  frozen: NodeRecord,
  workspaces: readonly string[],
): void {
  const id = textOf(frozen.properties.get('jcr:frozenUuid'))
  if (id === undefined) return
  const workspace = workspaces.find((one) => state.get(headKey({ workspace: one, id })))
  const present = workspace === undefined ? undefined : valuesInDocument(state, { workspace, id })
  const original = workspace === undefined ? undefined : state.get(nodes.at(workspace, id))
  const { [frozenForms.name]: _forms, ...attachments } = frozen.attachments ?? {}

  const properties = new Map(frozen.properties)
  for (const [name, property] of frozen.properties) {
    const text = textOf(property)
    if (text === undefined) continue
    const now = present?.get(name)
    const isCurrent =
      workspace !== undefined &&
      text === textOf(original?.properties.get(name)) &&
      !state.get(dirtyKey({ workspace, id }))
    const noted = frozenForms.of(frozen)?.find((one) => one.property === name)
    const value = now && isCurrent ? now.value : formerValue(name, text, { now, noted })
    if (value) properties.set(name, { ...property, ...value })
  }
  if (!present && !frozenForms.of(frozen)) return
  state.put(nodes.at(systemWorkspace, frozen.id), {
    ...frozen,
    properties,
    attachments: Object.keys(attachments).length > 0 ? attachments : undefined,
  })
}

function formerValue(
  name: string,
  text: string,
  { now, noted }: { now: Shown | undefined; noted: Binding | undefined },
): TypedValue | undefined {
  const known =
    noted && noted.form !== 'value'
      ? { form: noted.form, root: otherRootOf(noted) }
      : now?.value.shape
  if (!known) return undefined
  const { form, root } = known
  const type = now?.value.shape?.form === form ? now.type : undefined
  // A form that a node type declares was not noted, and neither was the plain text from before a conversion.
  const isXml = noted !== undefined || (text.startsWith('<') && tryToNormalize(text) !== undefined)
  if (form === 'rich-text') return isXml ? formerRichText(text, type, { root, name }) : undefined
  if (form !== 'text' && formOfJson(text) !== form) return undefined
  const model = !type ? rootOf([]) : form === 'text' ? asOldAs(type, text) : readContent(type)
  return {
    type: 'String',
    value: text,
    shape: shapeOf(withView(model, text, form), text, { form, root }),
  }
}

function formerRichText(
  xml: string,
  type: SharedType | undefined,
  { root, name }: { root: string | undefined; name: string },
): TypedValue {
  const shape = { form: 'rich-text', root } as const
  try {
    const content = earlierRichText(xml, { root: root ?? name, present: type && readContent(type) })
    const value = content ? viewOf(content, shape.form) : xml
    return { type: 'String', value, shape: content ? shapeOf(content, value, shape) : shape }
  } catch (error) {
    // A restore then gives the refusal.
    if (!isRefusal(error)) throw error
    return { type: 'String', value: xml, shape }
  }
}

/** A string stays as it is written wherever it shows its content rightly. */
function valuesInDocument(state: State, address: DocumentAddress): Map<string, Shown> {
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

function otherRootOf({ property, root }: Binding): string | undefined {
  return root === property ? undefined : root
}
