// Jackrabbit FileVault's dialect of document view: `{Long}1`, `[a,b]` and backslash escapes.
import { propertyTypes, type PropertyType } from '../../property-types.ts'
import { malformed } from '../../text/position.ts'
import { rootName } from '../portable-node.ts'
import type { RawProperty } from '../raw-node.ts'
import { isRootType } from '../stated-types.ts'
import { svUri } from './markup.ts'
import type { XmlAttribute, XmlElement } from './xml-parser.ts'

const typePrefix = new RegExp(`^\\{(${propertyTypes.join('|')}|BinaryRef|undefined)\\}`)
const escapeOrComma = /\\u[\da-fA-F]{4}|\\.|,|[^\\,]+|\\/gs

/**
 * Whether a top element is that of a FileVault file. A repository's own export of its root has a
 * root type or declares the namespace `sv`, and FileVault declares only what it uses.
 */
export function isFileVaultTop({ name, attributes, declared }: XmlElement): boolean {
  const type = attributes.find((attribute) => attribute.name === 'jcr:primaryType')?.value
  const declaresSv = [...(declared?.values() ?? [])].includes(svUri)
  return name === rootName && type !== undefined && !isRootType(type) && !declaresSv
}

/** Whether only FileVault would have written the attribute. */
export function showsFileVault({ name, value }: XmlAttribute): boolean {
  return typePrefix.test(value) || (name === 'jcr:mixinTypes' && value.startsWith('['))
}

/** The type and the values in an attribute of a FileVault file. */
export function readFileVaultValue(
  attribute: XmlAttribute,
): Pick<RawProperty, 'type' | 'isList' | 'values'> {
  const [prefix = '', typeName] = typePrefix.exec(attribute.value) ?? []
  if (typeName === 'BinaryRef') {
    throw malformed('XML', attribute, `${attribute.name} refers to a binary outside the file`)
  }
  const type: PropertyType | undefined = propertyTypes.find((one) => one === typeName)
  const text = attribute.value.slice(prefix.length)
  const isList = text.startsWith('[') && text.endsWith(']')
  if (text === '[]') return { type, isList, values: [] }
  return { type, isList, values: unescapeValues(isList ? text.slice(1, -1) : text, isList) }
}

function unescapeValues(text: string, isList: boolean): string[] {
  const values: string[] = []
  let value = ''
  for (const part of text.match(escapeOrComma) ?? []) {
    if (part === ',' && isList) {
      values.push(value)
      value = ''
    } else {
      value += unescapePart(part)
    }
  }
  return [...values, value]
}

function unescapePart(part: string): string {
  if (!part.startsWith('\\') || part.length === 1) return part
  // `[\0]` is a list of one empty value, as `[]` is the empty list.
  if (part === '\\0') return ''
  return part.length > 2 ? String.fromCharCode(Number.parseInt(part.slice(2), 16)) : part.slice(1)
}
