import { NamespaceError } from '../../shared/errors.ts'
import { isPrefix, prefixOf } from '../../shared/names.ts'
import {
  renameInPath,
  renameInValue,
  splitExpandedName,
  withPrefix,
  type Rename,
} from '../../shared/namespaces.ts'
import type { Schema } from '../../shared/node-types/schema.ts'
import type { TypedValue } from '../../shared/values/typed-value.ts'
import { checkKind } from '../check-argument.ts'

/**
 * Translates between the names that an application uses, which may be expanded or have the
 * session's own prefixes, and those of the registry, which are all that the rest of the SDK knows.
 */
export class SessionNames {
  readonly #connection: { readonly schema: Schema }
  /** The prefixes that the application has set, by URI. */
  readonly #own = new Map<string, string>()
  #mapping: { schema: Schema; uris: Map<string, string>; prefixes: Map<string, string> } | undefined

  constructor(connection: { readonly schema: Schema }) {
    this.#connection = connection
  }

  get isRemapped(): boolean {
    return this.#own.size > 0
  }

  /** URIs by the prefixes of this session. */
  get uris(): ReadonlyMap<string, string> {
    return this.#current.uris
  }

  uriOf(prefix: string): string {
    const uri = prefix === '' ? '' : this.uris.get(prefix)
    if (uri === undefined) throw new NamespaceError(`The prefix "${prefix}" is not known`)
    return uri
  }

  prefixOf(uri: string): string {
    const prefix = uri === '' ? '' : this.#current.prefixes.get(uri)
    if (prefix === undefined) throw new NamespaceError(`The namespace ${uri} is not known`)
    return prefix
  }

  setPrefix(prefix: string, uri: string): void {
    const isUsable =
      typeof prefix === 'string' && isPrefix(prefix) && !/^xml|^__proto__$/i.test(prefix)
    if (!isUsable || typeof uri !== 'string' || uri === '' || uri === this.uris.get('xml')) {
      throw new NamespaceError(`The prefix "${prefix}" cannot be set for "${uri}"`)
    }
    for (const [other, taken] of this.#own) {
      if (taken === prefix) this.#own.delete(other)
    }
    this.#own.set(uri, prefix)
    this.#mapping = undefined
  }

  /** A name as it is stored. What is no name at all passes, for its receiver to refuse. */
  readonly stored: Rename = (name) => {
    if (!this.#mayDiffer(name)) return name
    const expanded = splitExpandedName(name)
    if (!expanded && (!this.isRemapped || !name.includes(':'))) return name

    const [uri, localName] = expanded ?? [this.uriOf(prefixOf(name)), name]
    const prefix = this.#connection.schema.prefixFor(uri)
    if (prefix === undefined) throw new NamespaceError(`The namespace ${uri} is not registered`)
    return withPrefix(prefix, localName)
  }

  /** A stored name as the application sees it. */
  readonly shown: Rename = (name) => {
    if (!this.isRemapped || !name.includes(':')) return name
    const uri = this.#connection.schema.definitions.namespaces[prefixOf(name)]
    return uri === undefined ? name : withPrefix(this.prefixOf(uri), name)
  }

  /** Like `stored`, for a name that is only asked about. No item has one in an unknown namespace. */
  readonly sought: Rename = (name) => {
    try {
      return this.stored(name)
    } catch (error) {
      if (error instanceof NamespaceError) return ''
      throw error
    }
  }

  storedPath(path: string): string {
    return this.#mayDiffer(path) ? renameInPath(path, this.stored) : path
  }

  shownPath(path: string): string {
    return this.isRemapped ? renameInPath(path, this.shown) : path
  }

  shownValue(value: TypedValue): TypedValue {
    return this.isRemapped ? renameInValue(value, this.shown) : value
  }

  /** A name pattern, or a list of globs, as one pattern over the names that the application sees. */
  pattern(given: string | readonly string[]): string {
    const text = Array.isArray(given) ? given.join('|') : given
    checkKind(text, 'string', 'A name pattern')
    const shown = (glob: string): string => {
      const [uri, localName] = splitExpandedName(glob.trim()) ?? []
      return uri === undefined ? glob : withPrefix(this.prefixOf(uri), localName ?? '')
    }
    return String(text).split('|').map(shown).join('|')
  }

  #mayDiffer(text: string): boolean {
    return typeof text === 'string' && (this.isRemapped || text.includes('{'))
  }

  /** A namespace whose prefix the application has given to another gets a made-up one. */
  get #current(): { uris: Map<string, string>; prefixes: Map<string, string> } {
    const { schema } = this.#connection
    if (this.#mapping?.schema === schema) return this.#mapping

    const registered = schema.definitions.namespaces
    const prefixes = new Map(this.#own)
    const uris = new Map(Array.from(prefixes, ([uri, prefix]) => [prefix, uri]))
    for (const [wanted, uri] of Object.entries(registered)) {
      if (prefixes.has(uri)) continue
      let prefix = wanted
      const isTaken = (): boolean => uris.has(prefix) || (prefix !== wanted && prefix in registered)
      for (let number = 2; isTaken(); number += 1) prefix = `${wanted}${number}`
      prefixes.set(uri, prefix)
      uris.set(prefix, uri)
    }
    this.#mapping = { schema, uris, prefixes }
    return this.#mapping
  }
}
