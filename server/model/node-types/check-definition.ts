import {
  InvalidNodeTypeDefinitionError,
  LimitExceededError,
  RepositoryError,
} from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import {
  residual,
  type ChildDefinition,
  type ItemDefinition,
  type NodeTypeDefinition,
  type PropertyDefinition,
} from '../../../shared/node-types/definitions.ts'
import { defaultValueOf } from '../../../shared/node-types/initial-values.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import { parseAbsolutePath } from '../../../shared/paths.ts'
import { allowedBy, breachOf } from '../../../shared/rich-text/allowed-names.ts'
import { scalarsOf } from '../../../shared/values/typed-value.ts'
import { lifecycleExtension } from './named-lifecycle.ts'
import { constraintsOf } from './value-constraints.ts'

/** Each type is checked against all that it builds on, so a long chain would cost its length squared. */
const mostTypesBuiltOn = 1000

/** Throws unless a type makes sense in a schema that holds it and all the types that it names. */
export function checkDefinition(type: NodeTypeDefinition, schema: Schema): void {
  checkExceptChildren(type, schema)
  const autoCreates = (name: string): string[] =>
    schema
      .effective(name)
      .children.flatMap((child) => (child.autoCreated ? (child.defaultPrimaryType ?? []) : []))

  if (leadsBackTo(type.name, autoCreates)) throw invalid(type.name, 'It auto-creates itself')
  const unfit = lifecycleProblem(type, schema)
  if (unfit) throw invalid(type.name, unfit)
  for (const child of type.children ?? []) {
    const problem = itemProblem(child) ?? childProblem(child, schema)
    if (problem) throw invalid(`${type.name}, child ${child.name}`, problem)
  }
}

/** The part of `checkDefinition` that needs only the type's supertypes in the schema. */
export function checkExceptChildren(type: NodeTypeDefinition, schema: Schema): void {
  const inherits = (name: string): string[] => schema.get(name).supertypes ?? []
  if (leadsBackTo(type.name, inherits)) throw invalid(type.name, 'It inherits from itself')
  for (const property of type.properties ?? []) {
    const problem = itemProblem(property) ?? propertyProblem(property) ?? richTextProblem(property)
    if (problem) throw invalid(`${type.name}, property ${property.name}`, problem)
  }
}

/** For a type that is new or has changed. Throws for a Boolean default value that would be false without saying so. */
export function checkBooleanDefaults(type: NodeTypeDefinition): void {
  for (const { name, requiredType, defaultValues = [] } of type.properties ?? []) {
    if (requiredType !== 'Boolean') continue
    const unclear = defaultValues.find((text) => !/^(?:true|false|0|)$/i.test(text))
    if (unclear === undefined) continue
    const problem = `Write the default value ${JSON.stringify(unclear)} as true or false`
    throw invalid(`${type.name}, property ${name}`, problem)
  }
}

function leadsBackTo(start: string, next: (name: string) => string[]): boolean {
  const reached = new Set(next(start))
  for (const name of reached) {
    for (const further of next(name)) reached.add(further)
    if (reached.size > mostTypesBuiltOn) {
      const problem = `inherits from or auto-creates more than ${mostTypesBuiltOn} types`
      throw new LimitExceededError(`${start} ${problem}`)
    }
  }
  return reached.has(start)
}

function lifecycleProblem(type: NodeTypeDefinition, schema: Schema): string | undefined {
  const path = type.extensions?.[lifecycleExtension]
  if (path === undefined) return undefined
  if (!schema.effective(type.name).includes('mix:lifecycle')) {
    return 'It names a lifecycle policy, and so needs the supertype mix:lifecycle'
  }
  const notAPath = `${lifecycleExtension} takes the absolute path of a policy`
  try {
    return parseAbsolutePath(path).origin === rootId ? undefined : notAPath
  } catch (error) {
    if (error instanceof RepositoryError) return `${notAPath}: ${error.message}`
    throw error
  }
}

function itemProblem({ name, autoCreated, mandatory }: ItemDefinition): string | undefined {
  const needsName = autoCreated === true || mandatory === true
  return name === residual && needsName ? 'It cannot be mandatory or auto-created' : undefined
}

function propertyProblem(property: PropertyDefinition): string | undefined {
  if (!property.multiple && (property.defaultValues?.length ?? 0) > 1) {
    return 'It is single-valued, and has several default values'
  }
  try {
    const constraints = constraintsOf(property)
    const defaults = defaultValueOf(property)
    if (!defaults || constraints.length === 0) return undefined
    const isAllowed = scalarsOf(defaults).every((value) =>
      constraints.some((allows) => allows(value, () => true)),
    )
    return isAllowed ? undefined : 'A default value breaks its constraints'
  } catch (error) {
    if (!(error instanceof Error)) throw error
    return error instanceof RepositoryError ? error.message : `Bad constraint: ${error.message}`
  }
}

function richTextProblem(property: PropertyDefinition): string | undefined {
  const allowed = allowedBy(property)
  if (!allowed) return undefined
  const { requiredType = 'String', multiple, extensions, defaultValues = [] } = property
  const isDeclared = extensions?.['coppice:live']?.trim().toLowerCase() === 'xml'
  if (!isDeclared || requiredType !== 'String' || multiple) {
    return 'Only a single String with {coppice:live xml} can list elements and marks'
  }
  const breaks = defaultValues.some((xml) => breachOf(xml, allowed))
  return breaks ? 'Its default value has an element or a mark that it does not list' : undefined
}

function childProblem(child: ChildDefinition, schema: Schema): string | undefined {
  const { autoCreated, defaultPrimaryType, requiredPrimaryTypes = [] } = child
  if (defaultPrimaryType === undefined) {
    return autoCreated ? 'It is auto-created, and has no default type' : undefined
  }
  const defaultType = schema.effective(defaultPrimaryType)
  const unmet = requiredPrimaryTypes.find((required) => !defaultType.includes(required))
  return unmet && `Its default type ${defaultPrimaryType} is no ${unmet}`
}

function invalid(subject: string, problem: string): Error {
  return new InvalidNodeTypeDefinitionError(`${subject}: ${problem}`)
}
