import { renameInPath, type Rename } from '../namespaces.ts'
import type { ChildDefinition, NodeTypeDefinition, PropertyDefinition } from './definitions.ts'

/** A definition with every name in it renamed. What it leaves out stays left out. */
export function renameInType(type: NodeTypeDefinition, rename: Rename): NodeTypeDefinition {
  const { name, supertypes, primaryItem, properties, children } = type
  return {
    ...type,
    name: rename(name),
    ...(supertypes && { supertypes: supertypes.map(rename) }),
    ...(primaryItem && { primaryItem: rename(primaryItem) }),
    ...(properties && { properties: properties.map((one) => renameInProperty(one, rename)) }),
    ...(children && { children: children.map((one) => renameInChild(one, rename)) }),
  }
}

/** Like `renameInType`, for one property definition. */
export function renameInProperty(property: PropertyDefinition, rename: Rename): PropertyDefinition {
  const { name, requiredType = 'String', defaultValues, valueConstraints } = property
  const holdsNames = requiredType === 'Name' || requiredType === 'Path'
  const namesTypes = requiredType.endsWith('Reference')
  const renameAll = (texts: string[]): string[] => texts.map((text) => renameInPath(text, rename))
  return {
    ...property,
    name: rename(name),
    ...(holdsNames && defaultValues && { defaultValues: renameAll(defaultValues) }),
    ...((holdsNames || namesTypes) &&
      valueConstraints && { valueConstraints: renameAll(valueConstraints) }),
  }
}

/** Like `renameInType`, for one child definition. */
export function renameInChild(child: ChildDefinition, rename: Rename): ChildDefinition {
  const { name, requiredPrimaryTypes, defaultPrimaryType } = child
  return {
    ...child,
    name: rename(name),
    ...(requiredPrimaryTypes && { requiredPrimaryTypes: requiredPrimaryTypes.map(rename) }),
    ...(defaultPrimaryType && { defaultPrimaryType: rename(defaultPrimaryType) }),
  }
}
