import { NamespaceError } from '../../shared/errors.ts'
import type { SessionState } from '../session/session-state.ts'

/** The repository's namespaces, whatever prefixes a session has set for itself. */
export class NamespaceRegistry {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  /** With the empty prefix. */
  getPrefixes(): string[] {
    return [...this.#uris.keys()]
  }

  getURIs(): string[] {
    return [...this.#uris.values()]
  }

  getURI(prefix: string): string {
    const uri = this.#uris.get(prefix)
    if (uri === undefined) throw new NamespaceError(`The prefix "${prefix}" is not registered`)
    return uri
  }

  getPrefix(uri: string): string {
    const prefix = this.#state.view.schema.prefixFor(uri)
    if (prefix === undefined) throw new NamespaceError(`The namespace ${uri} is not registered`)
    return prefix
  }

  /** Neither the prefix nor the URI may be registered for another. For users who may write. */
  async registerNamespace(prefix: string, uri: string): Promise<void> {
    await this.#state.writer.write('namespaces.register', { namespaces: [[prefix, uri]] })
  }

  /** Unregisters a prefix that nothing uses. For admins. */
  async unregisterNamespace(prefix: string): Promise<void> {
    await this.#state.writer.write('namespaces.unregister', { prefix })
  }

  get #uris(): Map<string, string> {
    return new Map([['', ''], ...Object.entries(this.#state.view.schema.definitions.namespaces)])
  }
}
