import { errorAt, type Where } from '../../../shared/error-at.ts'
import {
  ConstraintViolationError,
  ItemExistsError,
  NamespaceError,
  UnsupportedOperationError,
} from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import type { EffectiveType } from '../../../shared/node-types/effective-type.ts'
import { mixinsOf, primaryTypeOf, type Schema } from '../../../shared/node-types/schema.ts'
import { allowedBy, breachOf } from '../../../shared/rich-text/allowed-names.ts'
import { formatScalar } from '../../../shared/values/convert.ts'
import {
  scalarsOf,
  sizeOfBinary,
  stringsOf,
  textOf,
  type TypedValue,
} from '../../../shared/values/typed-value.ts'
import type { Rule } from '../../core/commit/hooks.ts'
import type { NodeChange } from '../../core/tree/diff.ts'
import { linksTo } from '../../core/tree/links.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { piecesOf } from '../../core/tree/pieces.ts'
import { hasUnreadChildren } from '../../core/tree/projected.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { eachPaced } from '../../support/pace.ts'
import { reservedTypes } from './built-in-types.ts'
import { schemaOf } from './stored-schema.ts'
import { constraintsOf } from './value-constraints.ts'

/** Refuses a diff that leaves a node at odds with its types. It looks only at what changed. */
export const typeRule: Rule = (commit, diff) => {
  const isStaged = commit.mode === 'staged'
  const check = new TypeCheck(schemaOf(commit.state), diff.after, { isStaged })
  return eachPaced(diff.changes, (change) => check.change(change))
}

/** Checks nodes against their types, and throws at the first fault. */
export class TypeCheck {
  readonly #schema: Schema
  readonly #tree: Tree
  readonly #isStaged: boolean

  /** A staged node may still lack mandatory children, and use prefixes that come with its graft. */
  constructor(schema: Schema, tree: Tree, { isStaged = false }: { isStaged?: boolean } = {}) {
    this.#isStaged = isStaged
    this.#schema = schema
    this.#tree = tree
  }

  change({ before, after, properties, isMoved }: NodeChange): Promise<void> | undefined {
    const formerParent = before?.parent && (isMoved || !after) && this.#tree.find(before.parent)
    if (formerParent) this.mandatoryItems(formerParent)
    if (!after) return undefined

    const type = this.#schema.typeOf(after)
    const formerType = before && this.#schema.typeOf(before)
    const isRetyped = type !== formerType
    if (isRetyped) this.#supported(after, type)
    if (after.id === rootId && type.name !== 'nt:unstructured') {
      throw errorAt(ConstraintViolationError, '/', 'The root keeps its type')
    }
    this.properties(after, isRetyped ? after.properties.keys() : properties, type)
    this.mandatoryItems(after, type)
    if (isRetyped || isMoved) this.#placements(after)
    const hasOtherChildRules = formerType && !type.allowsSameChildrenAs(formerType)
    return hasOtherChildRules ? this.#everyChild(after) : undefined
  }

  /** Checks everything about a node that its own type decides. */
  whole(node: NodeRecord): Promise<void> | undefined {
    const where = (): string => this.#tree.pathOf(node)
    this.#schema.checkPrimaryType(primaryTypeOf(node), where)
    for (const mixin of mixinsOf(node)) this.#schema.checkMixin(mixin, where)
    this.properties(node, node.properties.keys())
    this.mandatoryItems(node)
    this.#placements(node)
    return this.#everyChild(node)
  }

  properties(node: NodeRecord, names: Iterable<string>, type = this.#schema.typeOf(node)): void {
    for (const name of names) {
      const value = node.properties.get(name)
      if (value) this.value(type, name, value, () => this.#tree.pathBelow(node, name))
    }
  }

  mandatoryItems(node: NodeRecord, type = this.#schema.typeOf(node)): void {
    const children = this.#isStaged || hasUnreadChildren(node) ? [] : type.children
    const missing =
      type.properties.find(({ name, mandatory }) => mandatory && !node.properties.has(name)) ??
      children.find(({ name, mandatory }) => mandatory && !this.#tree.child(node.id, name))
    if (!missing) return
    const message = `The mandatory item ${missing.name} is missing`
    throw errorAt(ConstraintViolationError, this.#tree.pathOf(node), message)
  }

  #supported(node: NodeRecord, type: EffectiveType): void {
    const unsupported = reservedTypes.find((name) => type.includes(name))
    if (unsupported === undefined) return
    const message = `No node in a workspace can be of type ${unsupported}`
    throw errorAt(UnsupportedOperationError, this.#tree.pathOf(node), message)
  }

  /** Checks one property of a node of a type. */
  value(type: EffectiveType, name: string, value: TypedValue, where: Where): void {
    const multiple = Array.isArray(value.value)
    const definition = type.findPropertyDefinition(name, { type: value.type, multiple })
    if (!definition) {
      const kind = `${multiple ? 'multi-valued ' : ''}${value.type} property`
      throw errorAt(ConstraintViolationError, where, `${type.name} allows no such ${kind}`)
    }

    if ((value.type === 'Name' || value.type === 'Path') && !this.#isStaged) {
      const names = stringsOf(value).flatMap((text) => text.split('/'))
      const stranger = names.find((step) => !this.#schema.knowsPrefixOf(step))
      if (stranger) throw errorAt(NamespaceError, where, `The prefix of ${stranger} is unknown`)
    }

    const allowed = allowedBy(definition)
    const breach = allowed && breachOf(piecesOf(value).value ?? textOf(value) ?? '', allowed)
    if (breach) throw errorAt(ConstraintViolationError, where, breach)

    const constraints = constraintsOf(definition)
    if (constraints.length === 0) return
    for (const scalar of scalarsOf(value)) {
      if (constraints.some((allows) => allows(scalar, this.#isTargetOfType))) continue
      const shown = sizeOfBinary(scalar) ?? JSON.stringify(formatScalar(scalar).slice(0, 80))
      const message = `${shown} meets none of ${definition.valueConstraints?.join(', ')}`
      throw errorAt(ConstraintViolationError, where, message)
    }
  }

  /** Whether a missing target is allowed is for the references to say. */
  readonly #isTargetOfType = (identifier: string, typeName: string): boolean => {
    const target = this.#tree.record(identifier)
    return !target || this.#schema.typeOf(target).includes(typeName)
  }

  #placements(node: NodeRecord): void {
    this.#placement(node)
    for (const link of linksTo(this.#tree, node)) this.#placement(link)
  }

  #placement(node: NodeRecord): void {
    if (node.parent === null) return
    const parent = this.#tree.linked(node.parent)
    const where = (): string => this.#tree.pathBelow(parent, node.name)
    const parentType = this.#schema.typeOf(parent)
    const definition = parentType.requireChildDefinition(
      node.name,
      this.#schema.typeOf(this.#tree.follow(node)),
      where,
    )
    // A staged child holds its name already.
    if (
      !definition.sameNameSiblings &&
      this.#tree.childrenWithStaged(parent.id, node.name).size > 1
    ) {
      const message = `The name is taken, and ${parentType.name} allows no same-name siblings`
      throw errorAt(ItemExistsError, where, message)
    }
  }

  #everyChild(parent: NodeRecord): Promise<void> | undefined {
    return eachPaced(this.#tree.eachChild(parent.id), (child) => this.#placement(child))
  }
}
