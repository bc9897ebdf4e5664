import { toBase64 } from 'lib0/buffer'
import { scalarsOf, type TypedValue } from '../../values/typed-value.ts'
import { toUtf8 } from '../../values/utf8.ts'
import { protectBraces } from '../name-scope.ts'
import type { PortableNode, PortablePages } from '../portable-node.ts'
import {
  nameInFile,
  newLine,
  orderedProperties,
  textInFile,
  writePages,
  type NodeWriter,
} from '../write-pages.ts'
import {
  declarations,
  escapeAttribute,
  escapeText,
  fitsXml,
  svUri,
  xmlDeclaration,
  xsiUri,
  xsUri,
} from './markup.ts'

/** Declared on the value, where the prefixes cannot clash with the repository's. */
const base64Attributes = `${declarations({ xs: xsUri, xsi: xsiUri })} xsi:type="xs:base64Binary"`

/** Writes one subtree as system view (JCR 2.0, section 7.2), which loses nothing. */
export function writeSystemView(
  pages: PortablePages,
  namespaces: Record<string, string>,
): AsyncIterable<string> {
  return writePages(pages, new SystemViewWriter(declarations({ ...namespaces, sv: svUri })))
}

class SystemViewWriter implements NodeWriter {
  readonly #declarations: string
  #openCount = 0

  constructor(topAttributes: string) {
    this.#declarations = topAttributes
  }

  write(node: PortableNode): string {
    const { depth } = node
    const attributes = (depth === 0 ? this.#declarations : '') + nameAttribute(nameInFile(node))
    let text = depth === 0 ? xmlDeclaration : this.#closeDownTo(depth)
    text += `${newLine(depth)}<sv:node${attributes}>`
    for (const [name, property] of orderedProperties(node)) {
      text += newLine(depth + 1) + propertyElement(name, property)
    }
    this.#openCount = depth + 1
    return text
  }

  end(): string {
    return this.#openCount === 0 ? '' : `${this.#closeDownTo(0)}\n`
  }

  #closeDownTo(depth: number): string {
    let text = ''
    for (let open = this.#openCount - 1; open >= depth; open -= 1) {
      text += `${newLine(open)}</sv:node>`
    }
    return text
  }
}

function propertyElement(name: string, property: TypedValue): string {
  const { type } = property
  const multiple = Array.isArray(property.value) ? ' sv:multiple="true"' : ''
  let text = `<sv:property${nameAttribute(name)} sv:type="${type}"${multiple}>`
  for (const scalar of scalarsOf(property)) text += valueElement(textInFile(scalar, type))
  return `${text}</sv:property>`
}

function valueElement(text: string): string {
  if (fitsXml(text)) return `<sv:value>${escapeText(text)}</sv:value>`
  return `<sv:value${base64Attributes}>${toBase64(toUtf8(text))}</sv:value>`
}

function nameAttribute(name: string): string {
  return ` sv:name="${escapeAttribute(protectBraces(name))}"`
}
