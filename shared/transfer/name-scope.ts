import { prefixOf } from '../names.ts'
import { detach } from '../text/detach.ts'
import type { ReadContext } from './read-context.ts'

const uriInBraces = /\{(?:[a-zA-Z][\w+.-]*:[^}]*)?\}/.source
const expandedName = new RegExp(`^${uriInBraces}(?=.)`, 's')
const pathStep = new RegExp(`(?:${uriInBraces})?[^/]+`, 'g')
const mostRemembered = 2000

/** The prefixes that hold at one place in a file. Those it does not declare are the repository's. */
export class NameScope {
  readonly #context: ReadContext
  readonly #declared: ReadonlyMap<string, string>
  readonly #outer: NameScope | undefined
  readonly #translated = new Map<string, string>()

  constructor(context: ReadContext, declared = new Map<string, string>(), outer?: NameScope) {
    this.#context = context
    this.#declared = declared
    this.#outer = outer
  }

  /** The scope inside an element or object that declares these URIs by prefix. */
  within(declared: Map<string, string>): NameScope {
    return new NameScope(this.#context, declared, this)
  }

  /** The URI of a prefix. The empty prefix gives XML's default namespace. */
  uriOf(prefix: string): string | undefined {
    let uri = this.#declared.get(prefix)
    for (let scope = this.#outer; scope && uri === undefined; scope = scope.#outer) {
      uri = scope.#declared.get(prefix)
    }
    const { namespaces } = this.#context.schema.definitions
    return uri ?? (Object.hasOwn(namespaces, prefix) ? namespaces[prefix] : undefined)
  }

  /** A qualified or expanded name with its stored prefix, or undefined if its prefix is unknown. */
  storedName(name: string): string | undefined {
    if (!name.includes(':') && !name.startsWith('{}')) return detach(name)
    const remembered = this.#translated.get(name)
    if (remembered !== undefined) return remembered

    const copy = detach(name)
    const stored = this.#translate(copy)
    if (this.#translated.size >= mostRemembered) this.#translated.clear()
    if (stored !== undefined) this.#translated.set(copy, stored)
    return stored
  }

  /** A path with stored prefixes, or undefined if one of its prefixes is unknown. */
  storedPath(path: string): string | undefined {
    let isKnown = true
    const stored = path.replace(pathStep, (step) => {
      const name = this.storedName(step)
      isKnown &&= name !== undefined
      return name ?? step
    })
    return isKnown ? stored : undefined
  }

  /** The stored name of a local name in a namespace. */
  qualify(uri: string, localName: string, suggestedPrefix = ''): string {
    const prefix = this.#context.namespaces.prefixFor(uri, suggestedPrefix)
    return prefix === '' ? localName : `${prefix}:${localName}`
  }

  #translate(name: string): string | undefined {
    const braced = expandedName.exec(name)?.[0]
    if (braced !== undefined) {
      const localName = name.slice(braced.length)
      return localName.includes(':') ? undefined : this.qualify(braced.slice(1, -1), localName)
    }
    const prefix = prefixOf(name)
    if (prefix === '') return name
    const uri = this.uriOf(prefix)
    return uri ? this.qualify(uri, name.slice(prefix.length + 1), prefix) : undefined
  }
}

/** A name or path as a file must have it, where a leading `{}` would mean the empty namespace. */
export function protectBraces(nameOrPath: string): string {
  if (!nameOrPath.includes('{}')) return nameOrPath
  return nameOrPath.replace(/(?<=^|\/)\{\}(?=[^/])/g, '{}{}')
}
