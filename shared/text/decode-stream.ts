import { concatenate } from '../codec.ts'
import {
  decodeMixed,
  decodeText,
  decodeWindows1252,
  guessEncoding,
  isMostlyUtf8,
  markedEncoding,
  sampleSize,
  tryDecode,
  withoutMarks,
} from './decode.ts'

/** What the format of a file adds to its decoding. */
export interface DecodeOptions {
  /** Finds the name of an encoding in the first characters of the file. */
  readonly declaredEncoding?: (start: string) => string | undefined
  /** Makes the error for bytes that cannot be read. All text before them has been yielded. */
  readonly refuse: (cause: string) => Error
}

type Decode = (bytes: Uint8Array, isLast: boolean) => Iterable<string>

/** How many bytes, from the first chunk that is not ASCII, decide between UTF-8 and a code page. */
const evidenceSize = 2 ** 20

/**
 * `decodeText` for a file that arrives in chunks. Where a file mixes UTF-8 and Windows-1252, the
 * majority in one megabyte decides and not that in the whole file. A declared encoding counts only
 * if the file is neither UTF-16 nor UTF-8, since editors re-save files and leave the declaration.
 */
export async function* decodeStream(
  chunks: AsyncIterable<string | Uint8Array>,
  options: DecodeOptions,
): AsyncGenerator<string> {
  const decoder = new StreamDecoder(options)
  let hasBegun = false
  function* trimmed(pieces: Iterable<string>): Generator<string> {
    for (const piece of pieces) {
      const text = hasBegun ? piece : withoutMarks(piece)
      hasBegun ||= text !== ''
      if (text !== '') yield text
    }
  }

  for await (const chunk of chunks) {
    if (typeof chunk === 'string') yield* trimmed([...decoder.end(), chunk])
    else yield* trimmed(decoder.write(chunk))
  }
  yield* trimmed(decoder.end())
}

/** Holds bytes back until it knows their encoding. */
class StreamDecoder {
  readonly #options: DecodeOptions
  #held: Uint8Array[] = []
  #heldSize = 0
  #needed = sampleSize
  #isAtStart = true
  #declared: string | undefined
  #decode: Decode | undefined

  constructor(options: DecodeOptions) {
    this.#options = options
  }

  write(bytes: Uint8Array): Iterable<string> {
    if (this.#decode) return this.#decode(bytes, false)
    // A source may fill the same buffer again.
    this.#hold(new Uint8Array(bytes))
    return this.#heldSize < this.#needed ? [] : this.#release(false)
  }

  end(): Iterable<string> {
    if (this.#decode) return this.#decode(new Uint8Array(), true)
    return this.#heldSize === 0 ? [] : this.#release(true)
  }

  #hold(bytes: Uint8Array): void {
    this.#held.push(bytes)
    this.#heldSize += bytes.length
  }

  #release(isLast: boolean): Iterable<string> {
    const bytes = concatenate(this.#held)
    this.#held = []
    this.#heldSize = 0
    if (this.#isAtStart) this.#inspectStart(bytes, isLast)
    if (this.#decode) return this.#decode(bytes, isLast)

    const text = tryDecode(bytes, 'UTF-8')
    const isAscii = text?.length === bytes.length
    if (isAscii) return [text]
    if (bytes.length < evidenceSize && !isLast) {
      this.#needed = evidenceSize
      this.#hold(bytes)
      return []
    }
    this.#decode = this.#choose(isLast ? bytes : bytes.subarray(0, endOfWholeCharacters(bytes)))
    return this.#decode(bytes, isLast)
  }

  #inspectStart(bytes: Uint8Array, isLast: boolean): void {
    this.#isAtStart = false
    const sample = isLast ? bytes : bytes.subarray(0, sampleSize)
    const marked = markedEncoding(sample)
    const encoding = marked ?? guessEncoding(sample)
    if (marked !== undefined || encoding !== 'UTF-8') {
      this.#decode = strictDecoder(encoding, this.#options)
      return
    }
    this.#declared = this.#options.declaredEncoding?.(decodeText(sample))
    // This encoding uses only seven bits, so its bytes would pass for ASCII.
    if (standardName(this.#declared) === 'iso-2022-jp') {
      this.#decode = strictDecoder('ISO-2022-JP', this.#options)
    }
  }

  #choose(evidence: Uint8Array): Decode {
    if (tryDecode(evidence, 'UTF-8') !== undefined) return mixedDecoder()
    const declared = this.#declared ?? 'UTF-8'
    const name = standardName(declared)
    if (name === undefined) throw this.#options.refuse(`the encoding "${declared}" is not known`)
    if (!name.startsWith('utf-') && name !== 'windows-1252') {
      return strictDecoder(declared, this.#options)
    }
    return isMostlyUtf8(evidence) ? mixedDecoder() : (bytes) => [decodeWindows1252(bytes)]
  }
}

function standardName(label: string | undefined): string | undefined {
  try {
    return new TextDecoder(label).encoding
  } catch {
    return undefined
  }
}

function strictDecoder(encoding: string, { refuse }: DecodeOptions): Decode {
  // The strict decoder finds a fault, and the lenient one shows where it is.
  const strict = new TextDecoder(encoding, { fatal: true })
  const lenient = new TextDecoder(encoding, { ignoreBOM: true })
  return function* (bytes, isLast) {
    const text = lenient.decode(bytes, { stream: !isLast })
    try {
      strict.decode(bytes, { stream: !isLast })
    } catch {
      yield text.slice(0, Math.max(0, text.indexOf('\ufffd')))
      throw refuse(`the file starts as ${encoding} but is not valid ${encoding} here`)
    }
    yield text
  }
}

function mixedDecoder(): Decode {
  let rest = new Uint8Array()
  return (chunk, isLast) => {
    const bytes = rest.length === 0 ? chunk : concatenate([rest, chunk])
    const whole = isLast ? bytes : bytes.subarray(0, endOfWholeCharacters(bytes))
    rest = new Uint8Array(bytes.subarray(whole.length))
    return [tryDecode(whole, 'UTF-8') ?? decodeMixed(whole)]
  }
}

/** Where a UTF-8 sequence starts that the next chunk may continue, or else the end. */
function endOfWholeCharacters(bytes: Uint8Array): number {
  const tailStart = Math.max(0, bytes.length - 3)
  const lead = bytes.subarray(tailStart).findLastIndex((byte) => byte >= 0xc0)
  return lead === -1 ? bytes.length : tailStart + lead
}
