import { errorAt, isRefusal } from '../../../shared/error-at.ts'
import { ConstraintViolationError, type RepositoryError } from '../../../shared/errors.ts'
import type { EffectiveType } from '../../../shared/node-types/effective-type.ts'
import { defaultValueOf } from '../../../shared/node-types/initial-values.ts'
import { mixinsOf, primaryTypeOf, type Schema } from '../../../shared/node-types/schema.ts'
import { joinPath } from '../../../shared/paths.ts'
import type { Refitting } from '../../../shared/protocol/history.ts'
import { fromWireError } from '../../../shared/protocol/wire-error.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import { isLocalProperty } from '../../../shared/transfer/arriving-properties.ts'
import { stringsOf, type TypedValue } from '../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { TypeCheck } from '../../model/node-types/type-rule.ts'
import { badTarget } from '../../model/references/integrity-rule.ts'
import { eachPaced } from '../../support/pace.ts'
import { hasReferences } from './arriving-references.ts'

type Properties = ReadonlyMap<string, TypedValue>

/** A node that is coming back. The nodes of a subtree come in document order. */
export interface Returning {
  readonly depth: number
  readonly name: string
  readonly path: string
  readonly properties: Properties
  /** The node that it is written over. */
  readonly existing: NodeRecord | undefined
  /** Whether the user must learn nothing of it. `path` is then that of a node which they know. */
  readonly isHidden?: boolean
}

const mostNamed = 10

/** Fits content of the past to the node types and the references of today, and lists what it has had to leave out. */
export class Refit {
  readonly #tree: Tree
  readonly #schema: Schema
  readonly #options: Refitting
  readonly #unfit: RepositoryError[] = []
  /** The types of the latest node and of those above it. */
  readonly #types: EffectiveType[] = []

  constructor(tree: Tree, options: Refitting) {
    this.#tree = tree
    this.#schema = schemaOf(tree.state)
    this.#options = options
  }

  /** The properties that a node can have now. Undefined if it cannot come back, nor anything below it. */
  node(node: Returning): Map<string, TypedValue> | undefined {
    const { depth, name, path, existing } = node
    const properties = this.#renamed(node.properties)
    if (sharedIdOf(node) !== undefined) return properties
    const schema = this.#schema
    const where = (): string => path

    const checkPrimary = (): void => schema.checkPrimaryType(primaryTypeOf(node), where)
    if (!existing && depth === 0) checkPrimary()
    if (!this.#passes(node, path, checkPrimary)) {
      if (!existing) return undefined
      properties.set('jcr:primaryType', { type: 'Name', value: primaryTypeOf(existing) })
    }
    const mixins = mixinsOf(node).filter((mixin) =>
      this.#passes(node, path, () => schema.checkMixin(mixin, where)),
    )
    if (mixins.length > 0) properties.set('jcr:mixinTypes', { type: 'Name', value: mixins })
    else properties.delete('jcr:mixinTypes')

    const type = schema.typeOf({ properties })
    const checkPlace = (): void => {
      schema.checkName(name)
      this.#types[depth - 1]?.requireChildDefinition(name, type, where)
    }
    if (depth > 0 && !this.#passes(node, path, checkPlace)) return undefined
    this.#types[depth] = type
    this.#dropUnfit(node, type, properties)
    this.#fillMandatory(node, type, properties)
    return properties
  }

  /** The names of a node's references that have lost a target. */
  dangling(
    node: Pick<Returning, 'path' | 'properties' | 'isHidden'>,
    exists: (id: string) => boolean,
  ): string[] {
    const type = this.#schema.typeOf(node)
    const names: string[] = []
    for (const [name, value] of node.properties) {
      if (value.type !== 'Reference' || type.isProtected(name)) continue
      const lost = stringsOf(value).find((id) => !exists(id))
      if (lost === undefined) continue
      const path = joinPath(node.path, name)
      this.#passes(node, path, () => {
        throw badTarget(this.#tree, lost, () => path)
      })
      names.push(name)
    }
    return names
  }

  /** Takes those references from nodes that have just been written. */
  dropDangling(tree: TreeEditor, ids: Iterable<string>): Promise<void> | undefined {
    return eachPaced(ids, (id) => {
      const node = tree.linked(id)
      if (!hasReferences(node)) return
      const written = { path: tree.pathOf(node), properties: node.properties }
      for (const name of this.dangling(written, (target) => !!tree.find(target)))
        tree.setProperty(id, name, null)
    })
  }

  /** Says what has been left out, a sentence for each. Throws instead, unless that was allowed. */
  finish(): string[] {
    const [first] = this.#unfit
    const sentences = this.#unfit.map(({ message }) => message)
    if (!first || this.#options.skipUnfit) return sentences
    const more = sentences.length > mostNamed ? ` And ${sentences.length - mostNamed} more.` : ''
    const advice =
      'The options "rename" and "onUnfit", or over REST "skipUnfit", bring back what still fits'
    const message = `${sentences.slice(0, mostNamed).join('. ')}.${more} ${advice}`
    throw fromWireError({ code: first.code, message, ...(first.path && { path: first.path }) })
  }

  #renamed(given: Properties): Map<string, TypedValue> {
    const properties = new Map(given)
    for (const [from, to] of this.#options.rename) {
      const value = given.get(from)
      if (!value || given.has(to)) continue
      properties.delete(from)
      properties.set(to, value)
    }
    return properties
  }

  #dropUnfit(node: Returning, type: EffectiveType, properties: Map<string, TypedValue>): void {
    const check = new TypeCheck(this.#schema, this.#tree)
    for (const [name, value] of Array.from(properties)) {
      if (isLocalProperty(type, name)) continue
      const path = joinPath(node.path, name)
      const checkProperty = (): void => {
        this.#schema.checkName(name)
        check.value(type, name, value, () => path)
      }
      if (this.#passes(node, path, checkProperty)) continue
      const present = node.existing?.properties.get(name)
      if (present && primaryTypeOf(node.existing ?? node) === type.name)
        properties.set(name, present)
      else properties.delete(name)
    }
  }

  #fillMandatory(node: Returning, type: EffectiveType, properties: Map<string, TypedValue>): void {
    for (const definition of type.properties) {
      const { name, mandatory, autoCreated } = definition
      if (!mandatory || autoCreated || definition.protected || properties.has(name)) continue
      const value = node.existing?.properties.get(name) ?? defaultValueOf(definition)
      if (!value) continue
      properties.set(name, value)
      const path = joinPath(node.path, name)
      this.#passes(node, path, () => {
        throw errorAt(
          ConstraintViolationError,
          path,
          'It has become mandatory, and had no value then',
        )
      })
    }
  }

  #passes(node: Pick<Returning, 'path' | 'isHidden'>, path: string, check: () => void): boolean {
    try {
      check()
      return true
    } catch (error) {
      if (!isRefusal(error)) throw error
      const [where, message] = node.isHidden
        ? [node.path, 'A node below it that you may not read no longer fits']
        : [path, error.message.replace(`${path}: `, '')]
      this.#unfit.push(
        fromWireError({ code: error.code, message: `${where}: ${message}`, path: where }),
      )
      return false
    }
  }
}
