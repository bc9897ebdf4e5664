import { malformed, type Position } from '../text/position.ts'

/** A word is anything unquoted: a number, a constant, a bare key or the name of a function. */
export type TokenKind = 'punctuation' | 'string' | 'word'

const word = /[^\s{}[\](),:"'/]+/y
const plainInDoubleQuotes = /[^"\\\r\n]*/y
const plainInSingleQuotes = /[^'\\\r\n]*/y
const restOfLine = /[^\r\n]*/y
const escapes = new Map(
  Object.entries({
    b: '\b',
    f: '\f',
    n: '\n',
    r: '\r',
    t: '\t',
    '"': '"',
    "'": "'",
    '/': '/',
    '\\': '\\',
  }),
)

/** Returned in place of a token's end if the text stops before it. */
const incomplete = -1

/** Splits text that arrives in pieces into tokens. Its position is that of the current token. */
export class JsonTokenizer implements Position {
  line = 1
  readonly #onToken: (kind: TokenKind, text: string) => void
  #text = ''
  #at = 0
  #dropped = 0
  #lineStart = 0
  #retryLength = 0
  #isLast = false

  constructor(onToken: (kind: TokenKind, text: string) => void) {
    this.#onToken = onToken
  }

  /** How many characters come before the current token. */
  get offset(): number {
    return this.#dropped + this.#at
  }

  get column(): number {
    return this.offset - this.#lineStart + 1
  }

  write(text: string): void {
    this.#text += text
    if (this.#text.length >= this.#retryLength) this.#scan()
  }

  end(): void {
    this.#isLast = true
    this.#scan()
  }

  #scan(): void {
    while (this.#at < this.#text.length) {
      const end = this.#readToken()
      if (end === incomplete) break
      this.#at = end
    }
    this.#text = this.#text.slice(this.#at)
    this.#dropped += this.#at
    this.#at = 0
    // An unfinished token is read again from its start, so a long one must not be tried too often.
    this.#retryLength = this.#text.length * 2
  }

  #readToken(): number {
    const character = this.#text.charAt(this.#at)
    switch (character) {
      case ' ':
      case '\t':
        return this.#at + 1
      case '\n':
      case '\r':
        return this.#readLineEnd()
      case '"':
      case "'":
        return this.#readString(character)
      case '/':
        return this.#readComment()
      default:
        if (!'{}[](),:'.includes(character)) return this.#readWord(character)
        this.#onToken('punctuation', character)
        return this.#at + 1
    }
  }

  #readLineEnd(): number {
    if (this.#text[this.#at] === '\r' && this.#mayGoOn(this.#at + 1)) return incomplete
    const end = this.#at + (this.#text.startsWith('\r\n', this.#at) ? 2 : 1)
    this.line += 1
    this.#lineStart = this.#dropped + end
    return end
  }

  #readWord(first: string): number {
    // Files that were joined have byte-order marks between them, and pasted text has odd spaces.
    if (first.trim() === '') return this.#at + 1
    const end = this.#skip(word, this.#at)
    if (this.#mayGoOn(end)) return incomplete
    this.#onToken('word', this.#text.slice(this.#at, end))
    return end
  }

  #readString(quote: string): number {
    const text = this.#text
    let value = ''
    let at = this.#at + 1
    for (;;) {
      const stop = this.#skip(quote === '"' ? plainInDoubleQuotes : plainInSingleQuotes, at)
      value += text.slice(at, stop)
      if (text[stop] === quote) {
        this.#onToken('string', value)
        return stop + 1
      }
      if (this.#mayGoOn(stop)) return incomplete
      if (text[stop] !== '\\') throw malformed('JSON', this, 'the string has no closing quote')

      at = stop + (text[stop + 1] === 'u' ? 6 : 2)
      if (this.#mayGoOn(at)) return incomplete
      value += this.#unescape(stop, at)
    }
  }

  #unescape(start: number, end: number): string {
    const code = this.#text.slice(start + 1, end)
    const character = escapes.get(code)
    if (character !== undefined) return character
    if (/^u[\da-fA-F]{4}$/.test(code))
      return String.fromCharCode(Number.parseInt(code.slice(1), 16))
    this.#at = start
    throw malformed('JSON', this, `\\${code} is not an escape; a backslash is written as \\\\`)
  }

  #readComment(): number {
    const text = this.#text
    if (this.#mayGoOn(this.#at + 1)) return incomplete
    if (text.startsWith('//', this.#at)) {
      const end = this.#skip(restOfLine, this.#at)
      return this.#mayGoOn(end) ? incomplete : end
    }
    if (!text.startsWith('/*', this.#at)) throw malformed('JSON', this, 'unexpected "/"')

    const close = text.indexOf('*/', this.#at + 2)
    if (close === -1 && this.#isLast) throw malformed('JSON', this, 'the comment has no end')
    if (close === -1) return incomplete
    for (const lineEnd of text.slice(this.#at, close).matchAll(/\r\n?|\n/g)) {
      this.line += 1
      this.#lineStart = this.offset + lineEnd.index + lineEnd[0].length
    }
    return close + 2
  }

  #skip(pattern: RegExp, from: number): number {
    pattern.lastIndex = from
    return pattern.test(this.#text) ? pattern.lastIndex : from
  }

  /** Whether the text so far ends before `at`, and more may come. */
  #mayGoOn(at: number): boolean {
    return at >= this.#text.length && !this.#isLast
  }
}
