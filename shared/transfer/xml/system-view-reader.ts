import { propertyTypes, type PropertyType } from '../../property-types.ts'
import { malformed } from '../../text/position.ts'
import { fromUtf8 } from '../../values/utf8.ts'
import { readBase64 } from '../base64.ts'
import type { NodeAssembler } from '../node-assembler.ts'
import type { RawNode, RawProperty } from '../raw-node.ts'
import { isBlank, svUri, xsiUri } from './markup.ts'
import { isNamed, type XmlElement, type XmlHandler } from './xml-parser.ts'

const typesByName = new Map<string, PropertyType>([
  ...propertyTypes.map((type): [string, PropertyType] => [type.toLowerCase(), type]),
  ['undefined', 'String'],
])

/** Reads the elements of system view (JCR 2.0, section 7.2). */
export class SystemViewReader implements XmlHandler {
  readonly #assembler: NodeAssembler
  readonly #refuse: (cause: string) => Error
  #depth = -1
  /** The innermost node, until its first child or its end shows that it has all its properties. */
  #node: (RawNode & { properties: RawProperty[] }) | undefined
  #property: XmlElement | undefined
  #values: string[] = []
  #value: XmlElement | undefined
  #text = ''

  constructor(assembler: NodeAssembler, refuse: (cause: string) => Error) {
    this.#assembler = assembler
    this.#refuse = refuse
  }

  open(element: XmlElement): void {
    const { name, scope } = element
    if (this.#value) throw unexpected(element, 'text')
    if (this.#property) {
      if (!isNamed(name, scope, svUri, 'value')) throw unexpected(element, 'sv:value')
      this.#value = element
      this.#text = ''
    } else if (isNamed(name, scope, svUri, 'property')) {
      if (!this.#node) {
        throw malformed('XML', element, 'the properties of a node must come before its children')
      }
      this.#property = element
      this.#values = []
    } else if (isNamed(name, scope, svUri, 'node')) {
      this.#passNode()
      this.#depth += 1
      const depth = this.#depth
      this.#node = { depth, name: itemName(element), position: element, scope, properties: [] }
    } else {
      throw unexpected(element, 'sv:node or sv:property')
    }
  }

  text(text: string): void {
    if (this.#value) this.#text += text
    else if (!isBlank(text)) {
      const shown = JSON.stringify(text.trim().slice(0, 40))
      throw this.#refuse(`the text ${shown} is outside an sv:value`)
    }
  }

  close(): void {
    if (this.#value && this.#property) {
      this.#values.push(valueText(this.#text, this.#value, this.#property))
      this.#value = undefined
    } else if (this.#property) {
      this.#node?.properties.push(rawProperty(this.#property, this.#values))
      this.#property = undefined
    } else {
      this.#passNode()
      this.#depth -= 1
    }
  }

  #passNode(): void {
    if (this.#node) this.#assembler.add(this.#node)
    this.#node = undefined
  }
}

function rawProperty(element: XmlElement, values: string[]): RawProperty {
  const isList = values.length !== 1 || svAttribute(element, 'multiple')?.toLowerCase() === 'true'
  const name = itemName(element)
  return { name, position: element, scope: element.scope, type: typeOf(element), isList, values }
}

function typeOf(property: XmlElement): PropertyType {
  const written = svAttribute(property, 'type') ?? 'String'
  const type = typesByName.get(written.toLowerCase())
  if (type === undefined) throw malformed('XML', property, `"${written}" is not a property type`)
  return type
}

function valueText(text: string, value: XmlElement, property: XmlElement): string {
  const isBase64 = value.attributes.some(
    (attribute) =>
      (attribute.name === 'xsi:type' || isNamed(attribute.name, value.scope, xsiUri, 'type')) &&
      /(?:^|:)base64Binary$/.test(attribute.value),
  )
  if (!isBase64 || typeOf(property) === 'Binary') return text
  try {
    return fromUtf8(readBase64(text))
  } catch {
    throw malformed('XML', value, `a value of ${itemName(property)} is not the base64 it claims`)
  }
}

function itemName(element: XmlElement): string {
  const name = svAttribute(element, 'name')
  if (name === undefined) throw malformed('XML', element, `<${element.name}> has no sv:name`)
  return name
}

function svAttribute({ attributes, scope }: XmlElement, localName: string): string | undefined {
  return attributes.find(({ name }) => name === localName || isNamed(name, scope, svUri, localName))
    ?.value
}

function unexpected(element: XmlElement, expected: string): Error {
  return malformed('XML', element, `expected ${expected}, but found <${element.name}>`)
}
