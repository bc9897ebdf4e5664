import {
  exactJson,
  isContent,
  signatureOf,
  sortedByName,
  type Content,
  type Part,
} from './content.ts'

/** What parts are compared by. A part's own format has no share in it. */
export interface Fingerprint {
  /** Equal for two parts exactly when their content is. */
  content: number
  /** Equal for two parts exactly when one can be edited into the other. */
  type: number
  /** Equal for two parts of one type when their own entries are. */
  attributes: number
  /** The first characters of all the text inside. */
  head: string
  /** The last characters of all the text inside. */
  tail: string
}

const sampleLength = 64

/** Fingerprints parts, each once, so that comparing subtrees takes constant time. */
export class Fingerprints {
  readonly #ids = new Map<string, number>()
  readonly #known = new Map<Part, Fingerprint>()

  of(part: Part): Fingerprint {
    let fingerprint = this.#known.get(part)
    if (fingerprint === undefined) {
      fingerprint = isContent(part) ? this.#ofContent(part) : this.#ofLeaf(part)
      this.#known.set(part, fingerprint)
    }
    return fingerprint
  }

  /** Like `of`, but parts that differ in their own formats differ in `content`. */
  withFormat(part: Part): Fingerprint {
    const fingerprint = this.of(part)
    if (!part.format?.size) return fingerprint
    const content = this.#id(`formatted ${fingerprint.content} ${signatureOf(part.format)}`)
    return { ...fingerprint, content }
  }

  #ofLeaf(part: Exclude<Part, Content>): Fingerprint {
    const value =
      part.kind === 'subdocument'
        ? [part.guid, part.options]
        : part.kind === 'run'
          ? part.text
          : part.value
    const text = typeof value === 'string' ? value : exactJson(value)
    const content = this.#id(`${part.kind} ${typeof value} ${text}`)
    const [head, tail] = [text.slice(0, sampleLength), text.slice(-sampleLength)]
    return { content, type: content, attributes: content, head, tail }
  }

  /**
   * Lexical and Slate keep every block as a nested text, and name its sort in an entry. An open Lexical cannot follow
   * a change of that, and an open Slate flattens a block whose characters give way to blocks.
   */
  #typeOf({ kind, name, entries, parts }: Content): number {
    const isBlock = kind === 'xml-text'
    const sort = entries.get('__type') ?? (isBlock ? entries.get('type') : undefined)
    const sortId = sort?.kind === 'value' ? this.of(sort).content : ''
    const holdsBlocks = isBlock && parts.length > 0 && parts.every((part) => part.kind === kind)
    return this.#id(`${kind} ${sortId} ${holdsBlocks} ${name}`)
  }

  #ofContent(whole: Content): Fingerprint {
    const { kind, entries, parts } = whole
    const members = sortedByName(entries)
    const type = this.#typeOf(whole)
    const attributes = this.#id(
      JSON.stringify(members.map(([key, one]) => [key, this.of(one).content])),
    )
    const layout = parts.map(
      (part) => `${this.of(part).content}:${this.#id(signatureOf(part.format))}`,
    )
    const content = this.#id(`tree ${type} ${attributes} ${layout.join()}`)

    // A map is known by its values. Among characters it only says how they look.
    const hasText = parts.some((part) => part.kind === 'run')
    const telling =
      kind === 'map'
        ? members.map(([, one]) => one)
        : parts.filter((part) => !hasText || part.kind !== 'map')
    let head = ''
    let tail = ''
    for (const part of telling) {
      if (head.length < sampleLength) head = (head + this.of(part).head).slice(0, sampleLength)
      tail = (tail + this.of(part).tail).slice(-sampleLength)
    }
    return { content, type, attributes, head, tail }
  }

  #id(key: string): number {
    let id = this.#ids.get(key)
    if (id === undefined) {
      id = this.#ids.size
      this.#ids.set(key, id)
    }
    return id
  }
}
