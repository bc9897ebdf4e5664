// A version of format 1 has only strings. What they cannot show is taken from the node's document, as far as that can tell.
import * as Y from 'yjs'
import { isRefusal } from '../../../../shared/error-at.ts'
import { textOf, type Shape, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import { Attachment } from '../../../core/tree/attachment.ts'
import { nodes, type NodeRecord } from '../../../core/tree/node-record.ts'
import { systemWorkspace } from '../../../core/tree/system-tree.ts'
import { origin } from '../../../model/access/history-access.ts'
import { rootOf, type Content } from '../content/content.ts'
import { readContent, type SharedType } from '../content/read-content.ts'
import { storedUpdates } from '../document/loaded-document.ts'
import { dirtyKey, headKey, type Binding, type DocumentAddress } from '../document/tables.ts'
import { tryToNormalize } from '../rich-text/index.ts'
import { editorOf } from '../rich-text/text-blocks.ts'
import { formOfJson } from '../views/json.ts'
import { shapeOf, viewOf, withView } from '../views/views.ts'
import { earlierRichText } from './earlier-rich-text.ts'
import { asOldAs } from './earlier-text.ts'
import { pastStates, type PastStates } from './past-states.ts'
import { undatedValues } from './undated.ts'
import { otherRootOf, valuesInDocument, type Shown } from './upgrade.ts'

/** What a frozen node said of its strings' forms. */
const frozenForms = new Attachment<readonly Binding[]>('forms')

/** Gives a frozen node's strings their shapes. It must run before `shapeFromDocument`. */
export function shapeVersion(
  state: Overlay,
  frozen: NodeRecord,
  workspaces: readonly string[],
): void {
  const id = textOf(frozen.properties.get('jcr:frozenUuid'))
  if (id === undefined) return
  const home = [...lineOf(state, systemWorkspace, frozen)].flatMap(
    (node) => origin.of(node)?.workspace ?? [],
  )
  const workspace = [...home, ...workspaces].find((one) =>
    state.get(headKey({ workspace: one, id })),
  )
  const past = workspace === undefined ? undefined : new Past(state, { workspace, id }, frozen)
  if (!past && !frozenForms.of(frozen)) return

  const properties = new Map(frozen.properties)
  const undated: [string, TypedValue][] = []
  for (const [name, property] of frozen.properties) {
    const text = textOf(property)
    if (text === undefined) continue
    const noted = frozenForms.of(frozen)?.find((one) => one.property === name)
    const [oldest, ...later] = past
      ? past.valuesOf(name, text, noted)
      : [formerValue(name, text, { now: undefined, noted })]
    if (oldest) properties.set(name, { ...property, ...oldest })
    const other = later.findLast((value) => value && !isSameDocument(value, oldest ?? property))
    if (other) undated.push([name, other])
  }
  const { [frozenForms.name]: _forms, ...others } = frozen.attachments ?? {}
  const attachments = undated.length > 0 ? { ...others, [undatedValues.name]: undated } : others
  state.put(nodes.at(systemWorkspace, frozen.id), {
    ...frozen,
    properties,
    attachments: Object.keys(attachments).length > 0 ? attachments : undefined,
  })
}

/** What a node's document can tell of one of its versions. */
class Past {
  readonly #present: Map<string, Shown>
  readonly #states: Map<string, PastStates>
  readonly #node: NodeRecord | undefined
  readonly #revision: number
  readonly #firstUpdate: Uint8Array | undefined
  readonly #isCompacted: boolean
  readonly #isDirty: boolean
  /** Whether the node has been read-only ever since the version was made. */
  readonly #isStillCheckedIn: boolean

  constructor(state: State, address: DocumentAddress, frozen: NodeRecord) {
    const { first = 0, bindings = [] } = state.get(headKey(address)) ?? {}
    const updates = [...storedUpdates(state, address, first)]
    this.#present = valuesInDocument(state, address)
    const shown = bindings.filter(
      ({ form, property }) => form === 'value' || this.#present.has(property),
    )
    this.#states = pastStates(updates, shown, frozen.properties)
    this.#node = state.get(nodes.at(address.workspace, address.id))
    this.#revision = frozen.properties.get('jcr:frozenUuid')?.revision ?? 0
    this.#firstUpdate = updates[0]
    this.#isCompacted = first > 0
    this.#isDirty = state.get(dirtyKey(address)) !== undefined
    const checkedOut = [...lineOf(state, address.workspace, this.#node)]
      .map(({ properties }) => properties.get('jcr:isCheckedOut'))
      .find(Boolean)
    this.#isStillCheckedIn = checkedOut?.value === false && checkedOut.revision === this.#revision
  }

  /** The values that a string may have stood for. The first has nothing that may be newer, and undefined is the bare string. */
  valuesOf(name: string, text: string, noted: Binding | undefined): (TypedValue | undefined)[] {
    const now = this.#present.get(name)
    const current = this.#node?.properties.get(name)
    const isSame = text === textOf(current) && !this.#isDirty
    const hasReturned = isSame && (current?.revision ?? 0) > this.#revision
    if (now && isSame && !hasReturned && this.#isStillCheckedIn) return [now.value]

    const states = this.#states.get(name)
    const shape = now?.value.shape ?? { form: 'text' }
    const hasOtherForm = noted && noted.form !== 'value' && noted.form !== shape.form
    const isDatable = shape.form === 'text' || editorOf(readContent(now?.type)) !== undefined
    if (!states || hasOtherForm || (!isDatable && states.contents.length === 0))
      return [now && isSame ? now.value : formerValue(name, text, { now, noted })]

    const { contents, beginsWithFirst } = states
    const values = contents.map((content) => valueFor(content, text, shape))
    const mayBeOlder = this.#isCompacted && (beginsWithFirst || hasReturned)
    if (contents.length > 0 && !mayBeOlder) return values
    if (shape.form !== 'text') {
      const latest = values.length === 0 && isSame ? [now?.value] : values
      return [formerValue(name, text, { now, noted }), ...latest]
    }
    const compacted = new Y.Doc()
    if (this.#firstUpdate) Y.applyUpdate(compacted, this.#firstUpdate)
    const root = compacted.get(shape.root ?? name)
    const dated = (['certainly', 'possibly'] as const).map((proof) =>
      valueFor(withView(asOldAs(root, text, proof), text, 'text'), text, shape),
    )
    return [...dated, ...values]
  }
}

/** A node, and those above it. */
function* lineOf(
  state: State,
  workspace: string,
  start: NodeRecord | undefined,
): Generator<NodeRecord> {
  for (
    let node = start;
    node;
    node = node.parent ? state.get(nodes.at(workspace, node.parent)) : undefined
  )
    yield node
}

function valueFor(content: Content, text: string, { form, root }: Shape): TypedValue {
  const value = form === 'text' ? text : viewOf(content, form)
  const shape = shapeOf(content, value, { form, root })
  // A plain string may yet be used as rich text, a map or an array.
  const isPlain = form === 'text' && shape.content === undefined && root === undefined
  return { type: 'String', value, shape: isPlain ? undefined : shape }
}

function isSameDocument(first: TypedValue, second: TypedValue): boolean {
  return first.value === second.value && first.shape?.content === second.shape?.content
}

/** What a string says by itself, and by the types of the present document. */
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
  const model = type && form !== 'text' ? readContent(type) : rootOf([])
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
