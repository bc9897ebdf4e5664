import { isDeepStrictEqual } from 'node:util'
import { errorAt } from '../../../../shared/error-at.ts'
import { ConstraintViolationError, RepositoryError } from '../../../../shared/errors.ts'
import { valuesMapName } from '../../../../shared/live.ts'
import type { EffectiveType } from '../../../../shared/node-types/effective-type.ts'
import type { Schema } from '../../../../shared/node-types/schema.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { ContentKind } from '../../../../shared/y-roots.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { isSameContent, isSameView } from '../../../core/tree/pieces.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import type { Binding, Form } from '../document/tables.ts'
import type { DocumentViews } from '../outline/document-views.ts'
import { normalizeRichText, tryToNormalize } from '../rich-text/index.ts'
import type { View } from '../views/views.ts'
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
  readonly #views: DocumentViews
  readonly #tree: Tree
  readonly #node: NodeRecord
  readonly #schema: Schema
  readonly #type: EffectiveType
  readonly #bindings: Map<string, Binding>

  constructor(views: DocumentViews, tree: Tree, node: NodeRecord, bindings: Map<string, Binding>) {
    this.#views = views
    this.#tree = tree
    this.#node = node
    this.#schema = schemaOf(tree.state)
    this.#type = this.#schema.typeOf(node)
    this.#bindings = bindings
  }

  /** One edit for each property, from some top-level types and the values. Where a property is in two forms, the one new to it counts. */
  async find(roots: readonly string[]): Promise<LiveEdit[]> {
    const edits = new Map<string, LiveEdit>()
    for (const edit of [...(await this.rootEdits(roots)), ...this.#valueEdits()]) {
      const { property, form } = edit.binding
      const isNewForm = this.#bindings.get(property)?.form !== form
      if (isNewForm || !edits.has(property)) edits.set(property, edit)
    }
    return [...edits.values()]
  }

  async rootEdits(roots: readonly string[]): Promise<LiveEdit[]> {
    const byRoot = new Map(Array.from(this.#bindings.values(), (one) => [one.root, one]))
    const edits: LiveEdit[] = []
    for (const root of roots) {
      const property = byRoot.get(root)?.property ?? propertyNameFor(root, this.#schema)
      const binding = byRoot.get(root) ?? { property, root, form: 'text' }
      try {
        const edit = await this.#editOf(binding)
        if (edit) edits.push(edit)
      } catch (error) {
        edits.push({ binding, outcome: this.#refusalFor(property, error) })
      }
    }
    return edits
  }

  /** The edit that gives a key of the values this value. */
  valueEdit(property: string, given: unknown): LiveEdit {
    const bound = this.#bindings.get(property)
    const outcome = this.#attempt(property, () => this.#readValue(property, given, bound))
    return { binding: { property, root: property, form: 'value' }, outcome: outcome ?? null }
  }

  /** Undefined if the property is as the document has it. */
  async #editOf(known: Binding): Promise<LiveEdit | undefined> {
    const { property, root } = known
    const kinds = this.#views.kindsIn(root)
    const current = this.#node.properties.get(property)
    const stored = textOf(current)
    const bound = this.#bindings.get(property)?.root === root ? known.form : undefined
    const isTypedText = current?.shape?.form === 'text' && current.shape.content !== undefined
    const form = isTypedText && bound === 'text' ? bound : formOf(kinds, bound)
    if (!form || (stored === undefined && kinds.size === 0)) return undefined

    const binding = { ...known, form }
    const shape = { form, root: root === property ? undefined : root }
    const shown = await this.#views.valueOf(root, shape)
    const { value: text } = shown
    const refusal = this.#attempt(property, () => this.#checkForm(binding, bound))
    if (refusal) return { binding, outcome: refusal, text }

    // XML that was saved keeps its spelling until someone types in it.
    const isSaved = form === 'rich-text' && current?.typedSince === undefined && !shown.pieces
    const isRespelt = isSaved && stored !== undefined && text === tryToNormalize(stored)
    const outcome = isRespelt ? { ...shown, value: stored } : shown
    if (!isSameView(outcome, current)) return { binding, outcome, text }
    const isOnlyForm = isSameContent(outcome, current)
    const hasForm = form === (current?.shape?.form ?? 'text') && shape.root === current?.shape?.root
    return isOnlyForm && hasForm && form === bound
      ? undefined
      : { binding, outcome, text, isOnlyForm }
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
      current?.type === 'Binary' ||
      (this.#views.doc.getMap(valuesMapName).get(property) ?? null) !== null
    if (current && textOf(current) === undefined && isKept) {
      throw refuse(`It holds a ${current.type} value; remove that before using it as a ${form}`)
    }
  }

  *#valueEdits(): Generator<LiveEdit> {
    const values = this.#views.doc.getMap(valuesMapName)
    const boundNames = [...this.#bindings.values()].filter(({ form }) => form === 'value')
    for (const property of new Set([...values.keys(), ...boundNames.map((one) => one.property)])) {
      const bound = this.#bindings.get(property)
      const given = values.get(property)
      const current = this.#node.properties.get(property)
      if (bound?.form === 'value' && isDeepStrictEqual(given, current?.value)) continue

      yield this.valueEdit(property, given)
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

  #attempt<T>(property: string, read: () => T): T | RepositoryError {
    try {
      return read()
    } catch (error) {
      return this.#refusalFor(property, error)
    }
  }

  /** Whatever an editor puts in a document, it can spoil no more than its own property. */
  #refusalFor(property: string, error: unknown): RepositoryError {
    if (error instanceof RepositoryError) return error
    const path = this.#tree.pathBelow(this.#node, property)
    return errorAt(ConstraintViolationError, path, `Its content cannot be read: ${String(error)}`)
  }
}

/** The view that suits some content. Rich text can show anything, and so stays; an empty type keeps the form that it has. */
function formOf(kinds: ReadonlySet<ContentKind>, bound: Form | undefined): View | undefined {
  if (bound === 'rich-text') return bound
  if (kinds.has('text')) return 'text'
  if (kinds.has('rich-text')) return bound === 'array' ? bound : 'rich-text'
  if (kinds.has('array')) return 'array'
  if (kinds.has('map')) return 'map'
  return bound === 'value' ? undefined : bound
}
