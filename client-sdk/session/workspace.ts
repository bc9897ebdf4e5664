import { InvalidItemStateError, UnsupportedOperationError } from '../../shared/errors.ts'
import type { LifecyclePolicy } from '../../shared/lifecycle-policy.ts'
import type { NodeTypeDefinition } from '../../shared/node-types/definitions.ts'
import { Node } from '../nodes/node.ts'
import type { SessionState } from './session-state.ts'

/** The repository's node types. */
export interface NodeTypes {
  /** Registers CND text, the bytes of a CND file, or definitions. For admins. */
  register(types: string | Uint8Array | NodeTypeDefinition[]): Promise<void>
}

/** A session's workspace. What is done through it takes effect at once, without a save. */
export class Workspace {
  readonly name: string
  readonly nodeTypes: NodeTypes
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.name = state.link.workspace ?? ''
    this.#state = state
    this.nodeTypes = {
      async register(source) {
        await state.writer.write('types.register', { source })
      },
    }
  }

  /** The workspaces that the user may read. */
  getAccessibleWorkspaceNames(): Promise<string[]> {
    return this.#state.link.call('workspaces.list', {})
  }

  /** Creates an empty workspace. For admins. */
  async createWorkspace(name: string, options: object = {}): Promise<void> {
    refuseOptions(options, 'createWorkspace')
    await this.#state.writer.write('workspaces.create', { name })
  }

  /** Stores a policy as a node, with any missing ancestors. Only an admin may change an existing one. */
  async defineLifecycle(path: string, policy: LifecyclePolicy): Promise<Node> {
    const state = this.#state
    const wirePolicy = { ...policy, states: Object.entries(policy?.states ?? {}) }
    const result = await state.writer.write('lifecycle.define', { path, policy: wirePolicy })
    const entries = state.absorb(result, 'reveal')
    for (const entry of entries.values()) entry.listing = undefined

    const entry = entries.get(result.id)
    if (!entry) throw new InvalidItemStateError(`${path} was removed at once`, { path })
    for (const part of Array.from(entry.children())) part.unlink()
    return Node.of(state, entry)
  }
}

/** Throws if an option is given, since ignoring it would do something other than what was asked. */
export function refuseOptions(options: object, method: string): void {
  const [name] = Object.entries(options).find(([, value]) => value !== undefined) ?? []
  if (name) throw new UnsupportedOperationError(`${method} does not support the option "${name}"`)
}
