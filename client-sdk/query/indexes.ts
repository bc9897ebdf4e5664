import { ConstraintViolationError, ItemNotFoundError } from '../../shared/errors.ts'
import type { IndexDefinition, IndexInfo } from '../../shared/protocol/queries.ts'
import { checkKind, checkOptions } from '../check-argument.ts'
import type { SessionState } from '../session/session-state.ts'

/** How to define an index. */
export interface IndexOptions {
  wait?: boolean
}

/** The property indexes of a repository. They serve all its workspaces, and are for admins to manage. */
export class Indexes {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  /**
   * Adds an index, which is built while saves go on, and resolves once queries use it. With
   * `wait: false` it resolves at once. Creating the same index again changes nothing.
   */
  async create(
    name: string,
    definition: IndexDefinition,
    options: IndexOptions = {},
  ): Promise<void> {
    checkKind(definition, 'object', "An index's definition")
    checkOptions(options, ['wait'], 'An index')
    const { writer, remote } = this.#state
    await writer.write('indexes.create', { name, definition })
    while (options.wait !== false) {
      const index = (await remote.call('indexes.list', { awaited: name })).find(
        (one) => one.name === name,
      )
      if (!index)
        throw new ItemNotFoundError(`The index ${name} was removed while it was being built`)
      if (index.state === 'ready') return
      if (index.state === 'failed') throw new ConstraintViolationError(index.problem ?? '')
    }
  }

  list(): Promise<IndexInfo[]> {
    return this.#state.remote.call('indexes.list', {})
  }

  async remove(name: string): Promise<void> {
    await this.#state.writer.write('indexes.remove', { name })
  }
}
