import { errorAt } from '../../shared/error-at.ts'
import {
  ConstraintViolationError,
  InvalidArgumentError,
  ItemExistsError,
  NamespaceError,
  NoSuchNodeTypeError,
  ValueFormatError,
} from '../../shared/errors.ts'
import { checkName, rootId } from '../../shared/names.ts'
import { isAtOrBelow } from '../../shared/paths.ts'
import type { Node } from '../nodes/node.ts'
import type { Property } from '../nodes/property.ts'
import { copyPolicy, copyShapes } from './copy-unseen.ts'
import { checkNode, isNode, isProperty } from './item-kinds.ts'

/** Runs the step that adds one mixin, property or child. It gives undefined if that was skipped. */
type Attempt = <T>(step: () => T | Promise<T>) => Promise<T | undefined>

/**
 * Copies a subtree, without its protected items, to be the last child of `parent`. It replaces a
 * child of that name. `bestEffort` skips what the destination refuses. Nothing is saved.
 */
export function copy(
  source: Node,
  parent: Node,
  name?: string | null,
  bestEffort?: boolean,
): Promise<Node>
/** Copies a property with its type, over any of that name. A protected one is not copied, and gives null. */
export function copy(source: Property, parent: Node, name?: string | null): Promise<Property | null>
/** Copies a node or a property, whichever the item is. */
export function copy(
  source: Node | Property,
  parent: Node,
  name?: string | null,
): Promise<Node | Property | null>
export async function copy(
  source: Node | Property,
  parent: Node,
  name: string | null = null,
  bestEffort = false,
): Promise<Node | Property | null> {
  checkNode(parent, 'The parent of a copy')
  if (isProperty(source)) return copyProperty(source, parent, name ?? source.name)
  if (!isNode(source)) throw new InvalidArgumentError('Only a Node or a Property can be copied')
  return copyNode(source, parent, name ?? source.name, bestEffort ? skipIfRefused : insist)
}

function copyProperty(source: Property, parent: Node, name: string): Property | null {
  if (source.isProtected) return null
  parent.setProperty(name, exactValueOf(source), source.type)
  return parent.getProperty(name)
}

/** A `Date` object has no offset, but a date's text does. */
function exactValueOf(property: Property): Property['value'] {
  if (property.type !== 'Date') return property.value
  return property.multiple ? property.getStrings() : property.getString()
}

async function copyNode(source: Node, parent: Node, name: string, attempt: Attempt): Promise<Node> {
  if (await isWithin(parent, source)) {
    throw errorAt(ConstraintViolationError, source.path, 'It cannot be copied below itself')
  }
  checkName(name)
  const replaced = (await parent.hasNode(name)) ? await parent.getNode(name) : undefined
  // A shared node loses nothing if another of its places is replaced.
  if (replaced && isAtOrBelow(source.path, replaced.path) && (await isWithin(source, replaced))) {
    throw errorAt(ConstraintViolationError, source.path, 'The copy would replace its own source')
  }

  // The old child goes as late as it can, and comes back if the copy fails.
  let target: Node | undefined
  let restore: (() => void) | undefined
  try {
    target = await parent.addNode(name, source.primaryType).catch(async (error: unknown) => {
      if (!replaced || !(error instanceof ItemExistsError)) throw error
      restore = await replaced.removeForNow()
      return parent.addNode(name, source.primaryType)
    })
    await copyContent(source, target, attempt)
    await copyPolicy([source, replaced], target)
  } catch (error) {
    await target?.remove()
    restore?.()
    throw error
  }
  if (!restore) await replaced?.remove()
  return target
}

async function copyContent(source: Node, target: Node, attempt: Attempt): Promise<void> {
  for (const mixin of source.mixinTypes) await attempt(() => target.addMixin(mixin))
  await removeAutoCreated(source, target)
  for (const property of source.getProperties()) {
    await attempt(() => copyProperty(property, target, property.name))
  }
  await copyShapes(source, target)
  for await (const child of source.getNodes()) {
    const definition = source.effectiveType.findChildDefinition(child.name, child.effectiveType)
    if (definition?.protected) continue
    const added = await attempt(() => target.addNode(child.name, child.primaryType))
    if (!added) continue
    await copyContent(child, added, attempt)
    await copyPolicy([child], added)
  }
}

/** What a type creates gives way to the source's items, which may differ in content and order. */
async function removeAutoCreated(source: Node, target: Node): Promise<void> {
  for await (const child of target.getNodes()) await child.remove()
  for (const property of target.getProperties()) {
    if (!property.isProtected && !source.hasProperty(property.name)) property.remove()
  }
}

/** Paths and identifiers would not do, since workspaces share them. */
async function isWithin(node: Node, ancestor: Node): Promise<boolean> {
  let step = node
  while (!step.isSameInSession(ancestor)) {
    if (step.identifier === rootId) return false
    step = await step.getParent()
  }
  return true
}

async function insist<T>(step: () => T | Promise<T>): Promise<T> {
  return step()
}

/** A lost connection or an ended session says nothing about the item, and still stops the copy. */
async function skipIfRefused<T>(step: () => T | Promise<T>): Promise<T | undefined> {
  const refusals = [
    ConstraintViolationError,
    ItemExistsError,
    NamespaceError,
    NoSuchNodeTypeError,
    ValueFormatError,
  ]
  try {
    return await step()
  } catch (error) {
    if (refusals.some((refusal) => error instanceof refusal)) return undefined
    throw error
  }
}
