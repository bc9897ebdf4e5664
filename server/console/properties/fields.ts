import type { Node, PropertyDefinition, PropertyType, Session } from 'coppice/client'
import type { Draft } from './drafts.ts'

/** A property that a node has, is about to have, or could have by its type. */
export interface Field {
  readonly name: string
  readonly type: PropertyType
  readonly multiple: boolean
  readonly isPresent: boolean
  readonly definition: PropertyDefinition | undefined
}

/** These have a place of their own on the page. */
const shownElsewhere = new Set([
  'jcr:primaryType',
  'jcr:mixinTypes',
  'jcr:uuid',
  'jcr:created',
  'jcr:createdBy',
  'jcr:lastModified',
  'jcr:lastModifiedBy',
  'jcr:lockOwner',
  'jcr:lockIsDeep',
  'jcr:lifecyclePolicy',
  'jcr:currentLifecycleState',
  'jcr:isCheckedOut',
  'jcr:versionHistory',
  'jcr:baseVersion',
  'jcr:predecessors',
])

const leading = ['jcr:title', 'title', 'jcr:description']

/** All the definitions of a node's primary type and mixins. */
export function definitionsOf({ workspace }: Session, node: Node): PropertyDefinition[] {
  return [node.primaryType, ...node.mixinTypes].flatMap((name) =>
    workspace.nodeTypes.getNodeType(name).getPropertyDefinitions(),
  )
}

/** A node's fields: its title, then what its types declare in their order, then the rest by name. */
export function fieldsOf(session: Session, node: Node, drafts: readonly Draft[]): Field[] {
  const fields = new Map<string, Field>()
  for (const definition of definitionsOf(session, node)) {
    const { name, requiredType = 'String', multiple = false } = definition
    if (name === '*' || definition.protected || fields.has(name)) continue
    const type = requiredType === 'Undefined' ? 'String' : requiredType
    fields.set(name, { name, type, multiple, isPresent: false, definition })
  }
  for (const property of node.getProperties().sort((a, b) => a.name.localeCompare(b.name))) {
    const { name, type, multiple } = property
    if (shownElsewhere.has(name)) continue
    fields.set(name, {
      name,
      type,
      multiple,
      isPresent: true,
      definition: property.getDefinition(),
    })
  }
  for (const { nodeId, name, mine, base } of drafts) {
    const shape = mine ?? base
    if (nodeId !== node.identifier || !shape || fields.has(name)) continue
    const { type, multiple } = shape
    fields.set(name, { name, type, multiple, isPresent: false, definition: undefined })
  }

  const rank = ({ name }: Field): number =>
    leading.includes(name) ? leading.indexOf(name) : leading.length
  return [...fields.values()]
    .filter(({ name }) => !shownElsewhere.has(name))
    .sort((left, right) => rank(left) - rank(right))
}

/** Whether a field is a text of the live document. */
export function isLiveText({ type, multiple, definition }: Field): boolean {
  const isFree = definition && !definition.protected && !definition.valueConstraints?.length
  return type === 'String' && !multiple && isFree === true
}

/** The values that a field allows, if its constraints simply list them. */
export function choicesOf({ type, definition }: Field): string[] | undefined {
  const constraints = definition?.valueConstraints ?? []
  const choices = constraints.flatMap((constraint) => constraint.split('|'))
  const areWords = choices.every((choice) => /^[\p{L}\p{N} :_-]+$/u.test(choice))
  return (type === 'String' || type === 'Name') && choices.length > 0 && areWords
    ? choices
    : undefined
}
