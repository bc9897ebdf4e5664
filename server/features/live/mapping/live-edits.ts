import { isDeepStrictEqual } from 'node:util'
import type * as Y from 'yjs'
import { errorAt } from '../../../../shared/error-at.ts'
import { ConstraintViolationError, RepositoryError } from '../../../../shared/errors.ts'
import { valuesMapName } from '../../../../shared/live.ts'
import type { EffectiveType } from '../../../../shared/node-types/effective-type.ts'
import type { Schema } from '../../../../shared/node-types/schema.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { isSameShape } from '../../../core/tree/shapes.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { isEmpty, type Content, type Part } from '../content/content.ts'
import { readContent } from '../content/read-content.ts'
import type { Binding, Form } from '../document/tables.ts'
import { normalizeRichText, tryToNormalize } from '../rich-text/index.ts'
import { shapeOf, viewOf, type View } from '../views/views.ts'
import { isDeclaredJson, isDeclaredRichText, propertyNameFor, takesAnyString } from './forms.ts'
import { typedValueOf } from './live-values.ts'

/** A way in which a document differs from its node. */
export interface LiveEdit {
  readonly binding: Binding
  /** The property's new value, null to remove it, or why it cannot have what the document says. */
  readonly outcome: TypedValue | null | RepositoryError
  /** What the shared type holds, unless the edit is to a value or it cannot be read. */
  readonly text?: string | undefined
  /** Whether the property holds all this already, and the edit only shows what form it has. */
  readonly isOnlyForm?: boolean
}

/** Compares a document with its node. It changes neither. */
export class EditFinder {
  readonly #doc: Y.Doc
  readonly #tree: Tree
  readonly #node: NodeRecord
  readonly #schema: Schema
  readonly #type: EffectiveType
  readonly #bindings: Map<string, Binding>

  constructor(doc: Y.Doc, tree: Tree, node: NodeRecord, bindings: Map<string, Binding>) {
    this.#doc = doc
    this.#tree = tree
    this.#node = node
    this.#schema = schemaOf(tree.state)
    this.#type = this.#schema.typeOf(node)
    this.#bindings = bindings
  }

  /** One edit for each property, from some top-level types and the values. Where a property is in two forms, the one new to it counts. */
  find(roots: readonly string[]): LiveEdit[] {
    const edits = new Map<string, LiveEdit>()
    for (const edit of [...this.rootEdits(roots), ...this.#valueEdits()]) {
      const { property, form } = edit.binding
      const isNewForm = this.#bindings.get(property)?.form !== form
      if (isNewForm || !edits.has(property)) edits.set(property, edit)
    }
    return [...edits.values()]
  }

  *rootEdits(roots: readonly string[]): Generator<LiveEdit> {
    const byRoot = new Map(Array.from(this.#bindings.values(), (one) => [one.root, one]))
    for (const root of roots) {
      const bound = byRoot.get(root)
      const property = bound?.property ?? propertyNameFor(root, this.#schema)
      const edit = this.#attempt(property, () =>
        this.#editOf({ property, root, form: 'text', ...bound }),
      )
      if (edit instanceof RepositoryError)
        yield { binding: bound ?? { property, root, form: 'text' }, outcome: edit }
      else if (edit) yield edit
    }
  }

  /** Undefined if the property is as the document has it. */
  #editOf(known: Binding): LiveEdit | undefined {
    const { property, root } = known
    const content = readContent(this.#doc.share.get(root))
    const current = this.#node.properties.get(property)
    const stored = textOf(current)
    const bound = this.#bindings.get(property)?.root === root ? known.form : undefined
    const isTypedText = current?.shape?.form === 'text' && current.shape.content !== undefined
    const form = isTypedText && bound === 'text' ? bound : formOf(content, bound)
    if (!form || (stored === undefined && isEmpty(content))) return undefined

    const binding = { ...known, form }
    const text = viewOf(content, form)
    const refusal = this.#attempt(property, () => this.#checkForm(binding, bound))
    if (refusal) return { binding, outcome: refusal, text }

    const isAlike =
      text === stored ||
      (form === 'rich-text' &&
        current?.typedSince === undefined &&
        text === tryToNormalize(stored ?? '\0'))
    const shape = shapeOf(content, text, { form, root: root === property ? undefined : root })
    const outcome: TypedValue = { type: 'String', value: isAlike ? (stored ?? text) : text, shape }
    if (!isAlike) return { binding, outcome, text }
    if (form === bound && isSameShape(shape, current?.shape)) return undefined
    return { binding, outcome, text, isOnlyForm: shape.content === current?.shape?.content }
  }

  #checkForm({ property, form }: Binding, bound: Form | undefined): undefined {
    const refuse = (message: string): Error =>
      errorAt(ConstraintViolationError, this.#tree.pathBelow(this.#node, property), message)
    if (!takesAnyString(this.#type, property)) {
      throw refuse(`${this.#type.name} does not allow free text in this property`)
    }
    if (isDeclaredRichText(this.#type, property) && form !== 'rich-text') {
      throw refuse('It is declared as rich text')
    }
    if (
      isDeclaredJson(this.#type, property) &&
      (bound === 'map' || bound === 'array') &&
      form !== bound
    ) {
      throw refuse(`It is a shared ${bound}, and was edited as another kind of type`)
    }
    // Such a property shows as an empty text, which is no reason to lose it to one keystroke.
    const current = this.#node.properties.get(property)
    const isKept =
      current?.type === 'Binary' || (this.#doc.getMap(valuesMapName).get(property) ?? null) !== null
    if (current && textOf(current) === undefined && isKept) {
      throw refuse(`It holds a ${current.type} value; remove that before using it as a ${form}`)
    }
  }

  *#valueEdits(): Generator<LiveEdit> {
    const values = this.#doc.getMap(valuesMapName)
    const boundNames = [...this.#bindings.values()].filter(({ form }) => form === 'value')
    for (const property of new Set([...values.keys(), ...boundNames.map((one) => one.property)])) {
      const bound = this.#bindings.get(property)
      const given = values.get(property)
      const current = this.#node.properties.get(property)
      if (bound?.form === 'value' && isDeepStrictEqual(given, current?.value)) continue

      const outcome = this.#attempt(property, () => this.#readValue(property, given, bound))
      yield { binding: { property, root: property, form: 'value' }, outcome: outcome ?? null }
    }
  }

  #readValue(name: string, given: unknown, bound: Binding | undefined): TypedValue | null {
    const where = (): string => this.#tree.pathBelow(this.#node, name)
    const current = this.#node.properties.get(name)
    this.#schema.checkName(name)
    if (current?.type === 'Binary' || bound?.form === 'map' || bound?.form === 'array') {
      throw errorAt(ConstraintViolationError, where, 'It cannot be set through the values')
    }
    const value = typedValueOf(given, { type: this.#type, name, current, where })
    const isRichText = bound?.form === 'rich-text' || isDeclaredRichText(this.#type, name)
    if (isRichText) normalizeRichText(textOf(value ?? undefined) ?? '')
    return value
  }

  /** Whatever an editor puts in a document, it can spoil no more than its own property. */
  #attempt<T>(property: string, read: () => T): T | RepositoryError {
    try {
      return read()
    } catch (error) {
      if (error instanceof RepositoryError) return error
      const path = this.#tree.pathBelow(this.#node, property)
      return errorAt(ConstraintViolationError, path, `Its content cannot be read: ${String(error)}`)
    }
  }
}

/** The view that suits some content. Rich text can show anything, and so stays; an empty type keeps the form that it has. */
function formOf({ entries, parts }: Content, bound: Form | undefined): View | undefined {
  const has = (...kinds: Part['kind'][]): boolean => parts.some(({ kind }) => kinds.includes(kind))
  if (bound === 'rich-text') return bound
  if (has('run', 'embed')) return 'text'
  if (parts.length > 0)
    return bound !== 'array' && has('element', 'xml-text') ? 'rich-text' : 'array'
  if (entries.size > 0) return 'map'
  return bound === 'value' ? undefined : bound
}
