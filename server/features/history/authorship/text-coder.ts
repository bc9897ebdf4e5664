// Authors are followed through strings, not through Yjs. So it makes no difference whether a text was typed or saved, or
// what has become of its document. To compare rich text as a string, each tag is replaced by one private character.
import { LimitExceededError } from '../../../../shared/errors.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { piecesOf } from '../../../core/tree/pieces.ts'
import { escapeText } from '../../../../shared/rich-text/xml/escapes.ts'
import { markupPattern, type Token } from '../../live/text/visible-text.ts'

const firstCode = 0xf0000
const mostCodes = 0x20000
const privateCharacter = /[\u{f0000}-\u{10ffff}]/gu
const markup = new RegExp(
  String.raw`${markupPattern.source}|&(#x[\da-fA-F]+|#\d+|\w+);|<|${privateCharacter.source}`,
  'gu',
)
const entities = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }))

/** A token with the way in which it stands in a coded text. */
export interface CodedToken extends Token {
  readonly code: string
}

/** Codes the editions of one text, so that equal tags get equal characters. */
export class TextCoder {
  readonly #tokens: string[] = []
  readonly #codes = new Map<string, string>()
  /** The stretches of the latest long text, by the names of their pieces. */
  #chunks = new Map<string, string>()

  /** A coded text in stretches. Those that two editions share are the same strings. */
  chunksOf(property: TypedValue | undefined, isRichText: boolean): string[] {
    const pieces = piecesOf(property).value?.pieces
    if (!pieces) return [this.#code(textOf(property) ?? '', isRichText).coded]

    const former = this.#chunks
    const chunks: string[] = []
    this.#chunks = new Map()
    for (let start = 0, end = 1; start < pieces.length;) {
      const some = pieces.slice(start, end)
      const name = `${isRichText} ${some.map((piece) => piece.name).join()}`
      const known = former.get(name)
      const { coded, isCut } =
        known === undefined
          ? this.#code(some.map(({ text }) => text).join(''), isRichText)
          : { coded: known, isCut: false }
      if (isCut && end < pieces.length) {
        end += end - start
        continue
      }
      if (!isCut) this.#chunks.set(name, coded)
      chunks.push(coded)
      start = end++
    }
    return chunks
  }

  *tokensIn(coded: string): Generator<CodedToken> {
    let end = 0
    for (const { 0: code, index } of coded.matchAll(privateCharacter)) {
      const characters = coded.slice(end, index)
      if (characters !== '') yield { text: characters, isTag: false, code: characters }
      const text = this.#tokens[(code.codePointAt(0) ?? 0) - firstCode] ?? ''
      yield { text, isTag: text.startsWith('<'), code }
      end = index + code.length
    }
    const rest = coded.slice(end)
    if (rest !== '') yield { text: rest, isTag: false, code: rest }
  }

  /** The string that a coded text stands for. */
  decode(coded: string, isRichText: boolean): string {
    const write = ({ text, isTag }: Token): string =>
      isRichText && !isTag ? escapeText(text) : text
    return Array.from(this.tokensIn(coded), write).join('')
  }

  /** `isCut` says that it ends within a tag or a reference. */
  #code(text: string, isRichText: boolean): { coded: string; isCut: boolean } {
    if (!isRichText) return { coded: this.#codeCharacters(text), isCut: false }
    let isCut = /&[#\w]*$/.test(text.slice(-16))
    const coded = text.replace(markup, (found, data?: string, entity?: string) => {
      if (data !== undefined) return this.#codeCharacters(data)
      if (entity !== undefined) return this.#codeCharacters(characterOf(entity) ?? found)
      isCut ||= found === '<'
      return found === '<' ? found : this.#codeOf(found)
    })
    return { coded, isCut }
  }

  #codeCharacters(text: string): string {
    return text.replace(privateCharacter, (character) => this.#codeOf(character))
  }

  #codeOf(token: string): string {
    let code = this.#codes.get(token)
    if (code !== undefined) return code
    if (this.#tokens.length === mostCodes) {
      throw new LimitExceededError(`Authors are followed through up to ${mostCodes} different tags`)
    }
    code = String.fromCodePoint(firstCode + this.#tokens.push(token) - 1)
    this.#codes.set(token, code)
    return code
  }
}

function characterOf(entity: string): string | undefined {
  if (!entity.startsWith('#')) return entities.get(entity)
  const point = Number(entity.replace('#', '0'))
  return point <= 0x10ffff ? String.fromCodePoint(point) : undefined
}
