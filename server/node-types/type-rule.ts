import { errorAt } from '../../shared/error-at.ts'
import {
  ConstraintViolationError,
  ItemExistsError,
  NamespaceError,
  UnsupportedOperationError,
} from '../../shared/errors.ts'
import type { EffectiveType } from '../../shared/node-types/effective-type.ts'
import type { Schema } from '../../shared/node-types/schema.ts'
import { formatScalar } from '../../shared/values/convert.ts'
import { scalarsOf, stringsOf, type TypedValue } from '../../shared/values/typed-value.ts'
import type { Rule } from '../commit/hooks.ts'
import type { NodeChange } from '../tree/diff.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { Tree } from '../tree/tree.ts'
import { unsupportedTypes } from './built-in-types.ts'
import { schemaOf } from './stored-schema.ts'
import { constraintsOf } from './value-constraints.ts'

/** Refuses a diff that leaves a node at odds with its types. It looks only at what changed. */
export const typeRule: Rule = (commit, diff) => {
  const check = new TypeCheck(schemaOf(commit.state), diff.after)
  for (const change of diff.changes) check.change(change)
}

class TypeCheck {
  readonly #schema: Schema
  readonly #tree: Tree

  constructor(schema: Schema, tree: Tree) {
    this.#schema = schema
    this.#tree = tree
  }

  change({ before, after, properties, isMoved }: NodeChange): void {
    const formerParent = before?.parent && (isMoved || !after) && this.#tree.find(before.parent)
    if (formerParent) this.#mandatoryItems(formerParent, this.#schema.typeOf(formerParent))
    if (!after) return

    const type = this.#schema.typeOf(after)
    const formerType = before && this.#schema.typeOf(before)
    const isRetyped = type !== formerType
    if (isRetyped) this.#supported(after, type)
    for (const name of isRetyped ? after.properties.keys() : properties) {
      const value = after.properties.get(name)
      if (value) this.#property(after, type, name, value)
    }
    this.#mandatoryItems(after, type)
    if (isRetyped || isMoved) this.#placement(after)
    if (formerType && !type.allowsSameChildrenAs(formerType)) this.#everyChild(after)
  }

  #supported(node: NodeRecord, type: EffectiveType): void {
    const unsupported = unsupportedTypes.find((name) => type.includes(name))
    if (unsupported === undefined) return
    const message = `This repository does not support ${unsupported}`
    throw errorAt(UnsupportedOperationError, this.#tree.pathOf(node), message)
  }

  #property(node: NodeRecord, type: EffectiveType, name: string, value: TypedValue): void {
    const where = (): string => this.#tree.pathBelow(node, name)
    const multiple = Array.isArray(value.value)
    const definition = type.findPropertyDefinition(name, { type: value.type, multiple })
    if (!definition) {
      const kind = `${multiple ? 'multi-valued ' : ''}${value.type} property`
      throw errorAt(ConstraintViolationError, where, `${type.name} allows no such ${kind}`)
    }

    if (value.type === 'Name' || value.type === 'Path') {
      const names = stringsOf(value).flatMap((text) => text.split('/'))
      const stranger = names.find((step) => !this.#schema.knowsPrefixOf(step))
      if (stranger) throw errorAt(NamespaceError, where, `The prefix of ${stranger} is unknown`)
    }

    const constraints = constraintsOf(definition)
    if (constraints.length === 0) return
    for (const scalar of scalarsOf(value)) {
      if (constraints.some((allows) => allows(scalar, this.#isTargetOfType))) continue
      const shown = JSON.stringify(formatScalar(scalar).slice(0, 80))
      const message = `${shown} meets none of ${definition.valueConstraints?.join(', ')}`
      throw errorAt(ConstraintViolationError, where, message)
    }
  }

  /** Whether a missing target is allowed is for the references to say. */
  readonly #isTargetOfType = (identifier: string, typeName: string): boolean => {
    const target = this.#tree.find(identifier)
    return !target || this.#schema.typeOf(target).includes(typeName)
  }

  #mandatoryItems(node: NodeRecord, type: EffectiveType): void {
    const missing =
      type.properties.find(({ name, mandatory }) => mandatory && !node.properties.has(name)) ??
      type.children.find(({ name, mandatory }) => mandatory && !this.#tree.child(node.id, name))
    if (!missing) return
    const message = `The mandatory item ${missing.name} is missing`
    throw errorAt(ConstraintViolationError, this.#tree.pathOf(node), message)
  }

  #placement(node: NodeRecord): void {
    if (node.parent === null) return
    const parent = this.#tree.linked(node.parent)
    const where = (): string => this.#tree.pathBelow(parent, node.name)
    const parentType = this.#schema.typeOf(parent)
    const definition = parentType.requireChildDefinition(
      node.name,
      this.#schema.typeOf(node),
      where,
    )
    if (!definition.sameNameSiblings && this.#tree.children(parent.id, node.name).size > 1) {
      const message = `The name is taken, and ${parentType.name} allows no same-name siblings`
      throw errorAt(ItemExistsError, where, message)
    }
  }

  #everyChild(parent: NodeRecord): void {
    for (const { id } of this.#tree.children(parent.id).slice(0, Infinity)) {
      this.#placement(this.#tree.linked(id))
    }
  }
}
