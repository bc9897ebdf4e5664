import { protectBraces, type NameScope } from '../name-scope.ts'
import type { NodeAssembler } from '../node-assembler.ts'
import type { RawProperty } from '../raw-node.ts'
import { isFileVaultTop, readFileVaultValue, showsFileVault } from './file-vault.ts'
import { decode, readList } from './iso-9075.ts'
import { isBlank } from './markup.ts'
import type { XmlAttribute, XmlElement, XmlHandler } from './xml-parser.ts'

/** Reads the elements of document view (JCR 2.0, section 11.1), which is any XML at all. */
export class DocumentViewReader implements XmlHandler {
  readonly #assembler: NodeAssembler
  /** For the names that the reader supplies, whatever the file means by their prefix. */
  readonly #repositoryScope: NameScope
  readonly #open: XmlElement[] = []
  #isFileVault = false
  /** FileVault lists a node from another file as a bare element, only to give its place. */
  #possibleHint: XmlElement | undefined
  #text = ''

  constructor(assembler: NodeAssembler, repositoryScope: NameScope) {
    this.#repositoryScope = repositoryScope
    this.#assembler = assembler
  }

  open(element: XmlElement): void {
    this.#passHint()
    this.#passText()
    const isTop = this.#open.length === 0
    this.#isFileVault ||=
      (isTop && isFileVaultTop(element)) || element.attributes.some(showsFileVault)
    this.#open.push(element)
    if (this.#isFileVault && element.attributes.length === 0) this.#possibleHint = element
    else this.#passElement(element)
  }

  text(text: string): void {
    this.#text += text
  }

  close(): void {
    this.#passText()
    this.#possibleHint = undefined
    this.#open.pop()
  }

  #passHint(): void {
    if (this.#possibleHint) this.#passElement(this.#possibleHint)
    this.#possibleHint = undefined
  }

  #passElement(element: XmlElement): void {
    const { attributes, scope } = element
    this.#assembler.add({
      depth: this.#open.length - 1,
      name: this.#nodeName(element),
      defaultUri: element.name.includes(':') ? undefined : scope.uriOf(''),
      position: element,
      scope,
      properties: attributes.map((attribute) => this.#property(attribute, scope)),
    })
  }

  #passText(): void {
    const text = this.#text
    const position = this.#open.at(-1)
    this.#text = ''
    if (!position || isBlank(text)) return

    this.#passHint()
    const scope = this.#repositoryScope
    const name = 'jcr:xmlcharacters'
    this.#assembler.add({
      depth: this.#open.length,
      name: 'jcr:xmltext',
      position,
      scope,
      properties: [{ name, position, scope, type: 'String', isList: false, values: [text] }],
    })
  }

  #nodeName({ name }: XmlElement): string {
    // FileVault writes the index of a same-name sibling into its name.
    const decoded = this.#isFileVault ? decode(name).replace(/\[\d+\]$/, '') : decode(name)
    return protectBraces(decoded)
  }

  #property(attribute: XmlAttribute, scope: NameScope): RawProperty {
    const { value } = attribute
    const name = protectBraces(decode(attribute.name))
    const isSpacedMixins = name === 'jcr:mixinTypes' && !showsFileVault(attribute)
    if (this.#isFileVault && !isSpacedMixins) {
      return { name, position: attribute, scope, ...readFileVaultValue(attribute) }
    }
    return {
      name,
      position: attribute,
      scope,
      type: undefined,
      isList: false,
      values: [decode(value)],
      alternative: readList(value),
    }
  }
}
