import type {
  ChildDefinition,
  NodeTypeDefinition,
  NodeTypeSet,
  PropertyDefinition,
} from '../node-types/definitions.ts'
import { decodeText } from '../text/decode.ts'
import { typeKeywords } from './keywords.ts'
import { parseChild, parseProperty } from './parse-items.ts'
import { finishDefinition, keywordApplies, parseList, setPrimaryItem } from './parse-parts.ts'
import { excerpt } from './syntax-error.ts'
import { Tokenizer } from './tokenizer.ts'

/** How the bytes of a CND file are read. */
export interface CndOptions {
  encoding?: string
}

/**
 * Reads Compact Node Type Definitions (JCR 2.0, section 25.2), with every list and flag filled in.
 * A variant (`?`) gets its default. Only syntax is checked: names are resolved on registration.
 * Bytes are UTF-8, unless they have a byte-order mark or `encoding` says otherwise.
 *
 * @throws InvalidSerializedDataError with the line and column of the first fault.
 */
export function parseCnd(source: string | Uint8Array, options: CndOptions = {}): NodeTypeSet {
  const tokens = new Tokenizer(normalizeSpaces(decodeText(source, { stated: options.encoding })))
  const namespaces = new Map<string, string>()
  const nodeTypes: NodeTypeDefinition[] = []

  while (!tokens.isAtEnd) {
    // An extension that follows no type or item has nothing to be kept on.
    tokens.takeExtensions()
    if (tokens.accept('<')) parseNamespace(tokens, namespaces)
    else if (tokens.accept('[')) nodeTypes.push(parseNodeType(tokens))
    else tokens.fail('"<" to start a namespace or "[" to start a node type')
  }
  return { namespaces: Object.fromEntries(namespaces), nodeTypes }
}

/**
 * Editors and web pages change line ends and spaces unasked, inside quotes too. A string that needs
 * a carriage return or a non-breaking space spells it as an escape.
 */
function normalizeSpaces(text: string): string {
  return text.replace(/\r\n?/g, '\n').replace(/[\u00a0\u2007\u202f]/g, ' ')
}

function parseNamespace(tokens: Tokenizer, namespaces: Map<string, string>): void {
  const prefix = tokens.expectString('name', 'a namespace prefix')
  tokens.expect('=')
  const offset = tokens.offset
  const uri = tokens.expectString('uri', 'a namespace URI')
  tokens.expect('>')

  // The result holds one URI for a prefix, so nobody after the parser could notice the clash.
  const earlier = namespaces.get(prefix)
  if (earlier !== undefined && earlier !== uri) {
    const expected = `the URI that ${excerpt(prefix)} already has, ${excerpt(earlier)}`
    tokens.failAt(offset, expected, excerpt(uri))
  }
  namespaces.set(prefix, uri)
}

function parseNodeType(tokens: Tokenizer): NodeTypeDefinition {
  const properties: PropertyDefinition[] = []
  const children: ChildDefinition[] = []
  const type: NodeTypeDefinition = {
    name: tokens.expectString('name', 'a node type name'),
    supertypes: [],
    mixin: false,
    abstract: false,
    orderable: false,
    queryable: true,
    properties,
    children,
  }
  tokens.expect(']')

  if (tokens.accept('>')) {
    type.supertypes = parseList(tokens, () => tokens.expectString('name', 'a supertype'))
  }
  parseTypeAttributes(tokens, type)
  finishDefinition(tokens, type, 'a node type attribute (such as mixin or orderable)')

  while (true) {
    if (tokens.accept('-')) properties.push(parseProperty(tokens, type))
    else if (tokens.accept('+')) children.push(parseChild(tokens, type))
    else return type
  }
}

function parseTypeAttributes(tokens: Tokenizer, type: NodeTypeDefinition): void {
  while (true) {
    const offset = tokens.offset
    const keyword = tokens.acceptKeyword(typeKeywords)
    if (keyword === undefined) return
    if (!keywordApplies(tokens)) continue

    switch (keyword) {
      case 'primaryitem':
        setPrimaryItem(tokens, offset, type, tokens.expectString('name', 'a primary item name'))
        break
      case 'query':
      case 'noquery':
        type.queryable = keyword === 'query'
        break
      default:
        type[keyword] = true
    }
  }
}
