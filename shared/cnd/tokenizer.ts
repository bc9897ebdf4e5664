import { parseExtension, type Extension } from './extensions.ts'
import { findClosingQuote, isQuote, resolveEscapes } from './quoting.ts'
import { excerpt, syntaxError } from './syntax-error.ts'
import { wordAt, type WordKind } from './words.ts'

const space = /[\s\u200b]/
const endOfFile = 'the end of the file'

/**
 * Hands out the tokens of a CND text as the parser asks for them. It always rests at the start of a
 * token: spaces and comments are skipped, and vendor extensions are put aside until they are taken.
 */
export class Tokenizer {
  readonly #text: string
  #offset = 0
  #extensions: Extension[] = []

  /** `text` must have `\n` for its line ends. */
  constructor(text: string) {
    this.#text = text
    this.#moveTo(0)
  }

  /** Where the next token starts. */
  get offset(): number {
    return this.#offset
  }

  /** Whether no token is left. */
  get isAtEnd(): boolean {
    return this.#offset >= this.#text.length
  }

  /** Whether the next token is this symbol. */
  sees(symbol: string): boolean {
    return this.#text[this.#offset] === symbol
  }

  /** Consumes the symbol if it comes next. */
  accept(symbol: string): boolean {
    if (!this.sees(symbol)) return false
    this.#moveTo(this.#offset + 1)
    return true
  }

  /** Consumes the symbol, which must come next. */
  expect(symbol: string, expected = `"${symbol}"`): void {
    if (!this.accept(symbol)) this.fail(expected)
  }

  /** Consumes the next token if it is one of these lower-case keywords, and returns its meaning. */
  acceptKeyword<Meaning>(keywords: ReadonlyMap<string, Meaning>): Meaning | undefined {
    const word = wordAt(this.#text, this.#offset, 'keyword') || this.#text.charAt(this.#offset)
    const meaning = keywords.get(word.toLowerCase())
    if (meaning !== undefined) this.#moveTo(this.#offset + word.length)
    return meaning
  }

  /** Consumes a string, quoted or not, which must come next. */
  expectString(kind: WordKind, expected: string, resolve = resolveEscapes): string {
    return resolve(this.#acceptRawString(kind) ?? this.fail(expected))
  }

  /** Whether `<prefix =` comes next. Only the `=` tells a namespace from a value constraint. */
  seesNamespace(): boolean {
    const offset = this.#offset
    const extensionCount = this.#extensions.length
    const hasPrefix = this.accept('<') && this.#acceptRawString('value') !== undefined
    const isNamespace = hasPrefix && this.sees('=')
    this.#offset = offset
    this.#extensions.length = extensionCount
    return isNamespace
  }

  /** The vendor extensions passed since the last call. */
  takeExtensions(): Extension[] {
    return this.#extensions.splice(0)
  }

  /** Reports that the next token is not what the grammar allows. */
  fail(expected: string): never {
    this.failAt(this.#offset, expected, this.#describeNext())
  }

  /** Reports a fault at an earlier offset. */
  failAt(offset: number, expected: string, found: string): never {
    throw syntaxError(this.#text, offset, expected, found)
  }

  #acceptRawString(kind: WordKind): string | undefined {
    const start = this.#offset
    if (isQuote(this.#text.charAt(start))) {
      const end = findClosingQuote(this.#text, start)
      if (end === -1) this.failAt(start, 'a quote to close the string that starts here', endOfFile)
      this.#moveTo(end + 1)
      return this.#text.slice(start + 1, end)
    }

    const word = wordAt(this.#text, start, kind)
    if (word === '') return undefined
    this.#moveTo(start + word.length)
    return word
  }

  #moveTo(offset: number): void {
    let next = offset
    do {
      this.#offset = next
      next = this.#skipFiller(next)
    } while (next !== this.#offset)
  }

  /** The offset after the space, comment or extension at `at`; `at` itself if there is none. */
  #skipFiller(at: number): number {
    const text = this.#text
    if (space.test(text.charAt(at))) return at + 1
    if (text.startsWith('//', at)) {
      const lineEnd = text.indexOf('\n', at)
      return lineEnd === -1 ? text.length : lineEnd
    }
    if (text.startsWith('/*', at)) {
      const end = text.indexOf('*/', at + 2)
      if (end === -1) this.failAt(at, '"*/" to close the comment that starts here', endOfFile)
      return end + 2
    }
    if (text.startsWith('{', at)) {
      const end = text.indexOf('}', at)
      if (end === -1) this.failAt(at, '"}" to close the extension that starts here', endOfFile)
      const extension = parseExtension(text.slice(at + 1, end))
      if (extension !== undefined) this.#extensions.push(extension)
      return end + 1
    }
    return at
  }

  #describeNext(): string {
    if (this.isAtEnd) return endOfFile
    const character = this.#text.charAt(this.#offset)
    if ('‘’“”„'.includes(character)) return `the typographic quote ${character} (use ' or ")`
    if (isQuote(character)) {
      const end = findClosingQuote(this.#text, this.#offset)
      if (end !== -1) return `the string ${excerpt(this.#text.slice(this.#offset + 1, end))}`
    }
    return excerpt(wordAt(this.#text, this.#offset, 'name') || character)
  }
}
