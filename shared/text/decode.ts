// Turns users' files into text, by the WHATWG Encoding Standard. Nothing is guessed: a byte-order mark
// decides, then what the user states, then what the file declares, and otherwise it is UTF-8.
// In a browser the library is the browser's own decoder. Node 20's gets Windows-1252 wrong.
import { getBOMEncoding, labelToName, TextDecoder } from '@exodus/bytes/encoding-browser.js'
import { concatenate } from '../codec.ts'
import { InvalidArgumentError, InvalidSerializedDataError } from '../errors.ts'
import { checkString } from './check-text.ts'

/** What a reader knows of a file's encoding. */
export interface EncodingHints {
  /** What the user says that it is. */
  readonly stated?: string | undefined
  /** Where this reader's user can state one, for messages. By default, in its options. */
  readonly statedIn?: string | undefined
  /** Whether the statement is stored with the file, so that a wrong name is no fault of the caller. */
  readonly isStored?: boolean
  /** Finds the encoding that the file declares in its first characters. */
  readonly declaration?: (head: string) => string | undefined
}

/** The hints of a reader whose errors say where it has got to. */
export interface StreamHints extends EncodingHints {
  /** Makes the error for bytes that cannot be read. All text before them has been yielded. */
  readonly refuse: (cause: string) => Error
}

/** How many bytes at the start of a file may hold its declaration. */
const headSize = 8192

/** Text in a code page that has passed for UTF-8 over this many characters is UTF-8. */
const longestDoubt = 8192

/** UTF-16, UTF-32 and ISO-2022-JP can pass for UTF-8, but leave zeros or escapes between the letters. */
// oxlint-disable-next-line no-control-regex
const traceOfOtherEncoding = /\0[^\0]\0|[\x01-\x09\x0e-\x1f].?\0|\x1b\$B/

const usual = 'Western European text is often in windows-1252, and Cyrillic in windows-1251'

/** The encoding that an XML declaration names. */
export function xmlDeclaration(head: string): string | undefined {
  return /^\s*<\?xml\s[^>]*?\bencoding\s*=\s*["']([^"']+)["']/.exec(head)?.[1]
}

/**
 * A file's text, without a byte-order mark. Line ends and spaces stay as they are.
 *
 * @throws InvalidSerializedDataError with the cause, and the way to state an encoding.
 */
export function decodeText(source: string | Uint8Array, hints: EncodingHints = {}): string {
  return typeof source === 'string' ? withoutMarks(source) : decodeBytes(source, hints).text
}

/** Like `decodeText`, with the encoding's name. Bytes that are not whole may end inside a character. */
export function decodeBytes(
  bytes: Uint8Array,
  hints: EncodingHints,
  { isWhole = true } = {},
): { text: string; encoding: string } {
  let text = ''
  const refuse = (cause: string): Error => {
    const line = text.split(/\r\n?|\n/).length
    return new InvalidSerializedDataError(`The text cannot be read at line ${line}: ${cause}`)
  }
  const decoder = new FileDecoder(bytes, { ...hints, refuse })
  for (const piece of decoder.decode(bytes, isWhole, true)) text += piece
  return { text: withoutMarks(text), encoding: decoder.encoding }
}

/** Like `decodeText`, for a file that arrives in chunks. */
export async function* decodeStream(
  chunks: AsyncIterable<string | Uint8Array>,
  hints: StreamHints,
): AsyncGenerator<string> {
  let hasBegun = false
  for await (const piece of piecesOf(chunks, hints)) {
    const text: string = hasBegun ? piece : withoutMarks(piece)
    hasBegun ||= text !== ''
    if (text !== '') yield text
  }
}

async function* piecesOf(
  chunks: AsyncIterable<string | Uint8Array>,
  hints: StreamHints,
): AsyncGenerator<string> {
  let decoder: FileDecoder | undefined
  let head: Uint8Array = new Uint8Array()
  function* decode(chunk: Uint8Array, isLast: boolean): Generator<string> {
    if (decoder) return yield* decoder.decode(chunk, isLast)
    // This copies, as it must: a source may fill the same buffer again.
    head = concatenate([head, chunk])
    if (head.length === 0 || (head.length < headSize && !isLast)) return
    decoder = new FileDecoder(head, hints)
    yield* decoder.decode(head, isLast)
  }

  for await (const chunk of chunks) {
    if (typeof chunk === 'string') yield* [...decode(new Uint8Array(), true), chunk]
    else yield* decode(chunk, false)
  }
  yield* decode(new Uint8Array(), true)
}

function withoutMarks(text: string): string {
  return text.replace(/^\ufeff+/, '')
}

/** Decodes one file in the encoding that its start and the hints give, or refuses it. */
class FileDecoder {
  readonly encoding: string
  readonly #hints: StreamHints
  readonly #basis: 'marked' | 'stated' | 'declared' | 'read'
  // The strict decoder finds a fault, and the lenient one shows where it is.
  readonly #strict: Decoder
  readonly #lenient: Decoder
  /** Runs beside another encoding for as long as the bytes are UTF-8 too. */
  #utf8: Decoder | undefined
  /** The text since the bytes first had a character that UTF-8 would read otherwise. */
  #doubtful = ''

  constructor(start: Uint8Array, hints: StreamHints) {
    const { stated, declaration } = hints
    if (stated !== undefined) checkString(stated, 'An encoding')
    const head = start.subarray(0, headSize)
    // The mark of UTF-32LE, which the standard lacks, starts with that of UTF-16LE.
    const isUtf32 = [0xff, 0xfe, 0, 0].every((byte, at) => head[at] === byte)
    if (isUtf32) throw hints.refuse('the file is marked as UTF-32. Save it as UTF-8')
    const marked = getBOMEncoding(head)
    const headText = new TextDecoder().decode(head)
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    const declared = declaration?.(headText)?.replace(/^utf-16.*/i, 'UTF-8')
    this.#hints = hints
    this.#basis = marked ? 'marked' : stated ? 'stated' : declared ? 'declared' : 'read'
    this.encoding = this.#nameOf(marked ?? (stated || declared) ?? 'UTF-8')
    this.#strict = new TextDecoder(this.encoding, { fatal: true, ignoreBOM: true })
    this.#lenient = new TextDecoder(this.encoding, { ignoreBOM: true })
    if (!marked && this.encoding !== 'UTF-8') {
      this.#utf8 = new TextDecoder('utf-8', { fatal: true })
    }
    if (this.#basis === 'read' && traceOfOtherEncoding.test(headText)) {
      throw this.#refuse(
        'the file has zero bytes or escapes, as in UTF-16 without a byte-order mark',
      )
    }
  }

  /** Yields the text up to any fault, and then throws. */
  *decode(bytes: Uint8Array, isLast: boolean, mustDecide = isLast): Generator<string> {
    const text = this.#doubtful + this.#lenient.decode(bytes, { stream: !isLast })
    if (attempt(this.#strict, bytes, isLast) === undefined) {
      yield text.slice(0, Math.max(0, text.indexOf('\ufffd')))
      throw this.#refuse(
        `the file is ${this.#basis} as ${this.encoding} but is not valid ${this.encoding} here`,
      )
    }
    this.#doubtful = this.#mayBeUtf8(bytes, isLast) ? text : ''
    if (this.#doubtful === '') return yield text
    if (!mustDecide && text.length < longestDoubt) return
    throw this.#hints.refuse(
      `the file is ${this.#basis} as ${this.encoding}, but its bytes are valid UTF-8. ` +
        `State UTF-8 with ${this.#statedIn}`,
    )
  }

  /** Editors save a file as UTF-8 and leave its label, and a code page takes any bytes. */
  #mayBeUtf8(bytes: Uint8Array, isLast: boolean): boolean {
    const asUtf8 = this.#utf8 && attempt(this.#utf8, bytes, isLast)
    if (asUtf8 === undefined) this.#utf8 = undefined
    return asUtf8 !== undefined && (this.#doubtful !== '' || /\P{ASCII}/u.test(asUtf8))
  }

  #nameOf(label: string): string {
    if (/^utf-16$/i.test(label)) {
      throw this.#refuse('without a byte-order mark, UTF-16 may be UTF-16LE or UTF-16BE')
    }
    const name = labelToName(label)
    if (name !== null && name !== 'replacement') return name
    const unknown = `the encoding "${label}" is not known`
    if (this.#basis !== 'stated' || this.#hints.isStored) throw this.#refuse(unknown)
    throw new InvalidArgumentError(`Correct ${this.#statedIn}: ${unknown}. ${usual}`)
  }

  #refuse(cause: string): Error {
    const { refuse } = this.#hints
    if (this.#basis === 'marked') return refuse(`${cause}. It may be cut short or damaged`)
    return refuse(`${cause}. ${usual}. State its encoding with ${this.#statedIn}`)
  }

  get #statedIn(): string {
    return this.#hints.statedIn ?? 'the option "encoding"'
  }
}

type Decoder = InstanceType<typeof TextDecoder>

/** Undefined if the bytes are not valid. */
function attempt(strict: Decoder, bytes: Uint8Array, isLast: boolean): string | undefined {
  try {
    return strict.decode(bytes, { stream: !isLast })
  } catch (error) {
    if (error instanceof TypeError) return undefined
    throw error
  }
}
