import { InvalidArgumentError } from '../errors.ts'
import {
  residual,
  type ChildDefinition,
  type ItemDefinition,
  type NodeTypeDefinition,
  type NodeTypeSet,
  type PropertyDefinition,
} from '../node-types/definitions.ts'
import { writeExtension } from './extensions.ts'
import { queryOperators } from './keywords.ts'
import { quote } from './quoting.ts'

/** Narrower than what the parser takes unquoted, so that other repositories read it too. */
const plainName = /^[A-Za-z_][\w:]*$/

/**
 * Writes node types as CND, one item to a line and without the attributes that have their default.
 * `parseCnd` reads the same definitions back, with those defaults filled in.
 *
 * @throws InvalidArgumentError if a property lists a query operator that CND does not have.
 */
export function writeCnd(types: NodeTypeSet): string {
  const namespaces = Object.entries(types.namespaces)
    .map(([prefix, uri]) => `<${writeName(prefix)} = ${quote(uri)}>\n`)
    .join('')
  const blocks = [namespaces, ...types.nodeTypes.map(writeNodeType)]
  return blocks.filter((block) => block !== '').join('\n')
}

function writeNodeType(type: NodeTypeDefinition): string {
  const { supertypes = [], properties = [], children = [] } = type
  const parts = [`[${writeName(type.name)}]`]
  if (supertypes.length > 0) parts.push(`> ${supertypes.map(writeName).join(', ')}`)
  if (type.abstract) parts.push('abstract')
  if (type.mixin) parts.push('mixin')
  if (type.orderable) parts.push('orderable')
  if (type.queryable === false) parts.push('noquery')
  if (type.primaryItem !== undefined) parts.push(`primaryitem ${writeName(type.primaryItem)}`)

  const items = [...properties.map(writeProperty), ...children.map(writeChild)]
  return writeLine(parts, type.extensions) + items.map((item) => `  ${item}`).join('')
}

function writeProperty(property: PropertyDefinition): string {
  const { requiredType = 'String', defaultValues = [], valueConstraints = [] } = property
  const parts = [`- ${writeItemName(property)} (${requiredType.toUpperCase()})`]
  if (defaultValues.length > 0) parts.push(`= ${defaultValues.map(quote).join(', ')}`)
  parts.push(...itemFlags(property))
  if (property.multiple) parts.push('multiple')
  parts.push(...versionAction(property), ...queryAttributes(property))
  if (valueConstraints.length > 0) parts.push(`< ${valueConstraints.map(quote).join(', ')}`)
  return writeLine(parts, property.extensions)
}

function writeChild(child: ChildDefinition): string {
  const { requiredPrimaryTypes = [], defaultPrimaryType } = child
  const required = requiredPrimaryTypes.map(writeName).join(', ') || 'nt:base'
  const parts = [`+ ${writeItemName(child)} (${required})`]
  if (defaultPrimaryType !== undefined) parts.push(`= ${writeName(defaultPrimaryType)}`)
  parts.push(...itemFlags(child))
  if (child.sameNameSiblings) parts.push('sns')
  parts.push(...versionAction(child))
  return writeLine(parts, child.extensions)
}

function itemFlags(item: ItemDefinition): string[] {
  const flags: string[] = []
  if (item.mandatory) flags.push('mandatory')
  if (item.autoCreated) flags.push('autocreated')
  if (item.protected) flags.push('protected')
  return flags
}

function versionAction({ onParentVersion = 'COPY' }: ItemDefinition): string[] {
  return onParentVersion === 'COPY' ? [] : [onParentVersion]
}

function queryAttributes(property: PropertyDefinition): string[] {
  const operators = property.queryOperators ?? queryOperators
  const unknown = operators.find((operator) => !queryOperators.includes(operator.toUpperCase()))
  if (unknown !== undefined) {
    throw new InvalidArgumentError(
      `Property ${property.name} lists the query operator "${unknown}", which CND does not have.`,
    )
  }

  const attributes: string[] = []
  const list = operators.join(', ')
  if (list !== queryOperators.join(', ')) attributes.push(`queryops ${quote(list)}`)
  if (property.fullTextSearchable === false) attributes.push('nofulltext')
  if (property.queryOrderable === false) attributes.push('noqueryorder')
  return attributes
}

function writeLine(parts: string[], extensions: Record<string, string> = {}): string {
  return `${[...parts, ...Object.entries(extensions).map(writeExtension)].join(' ')}\n`
}

function writeItemName(item: ItemDefinition): string {
  return item.name === residual ? residual : writeName(item.name)
}

function writeName(name: string): string {
  return plainName.test(name) ? name : quote(name)
}
