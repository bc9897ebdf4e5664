import type { NodeTypeDefinition, NodeTypeSet } from '../../shared/node-types/definitions.ts'
import { renameInType } from '../../shared/node-types/rename.ts'
import { checkKind } from '../check-argument.ts'
import type { SessionState } from '../session/session-state.ts'
import { NodeType } from './node-type.ts'

/** How to register node types. */
export interface RegisterOptions {
  allowUpdate?: boolean
}

/** The repository's node types. Every session learns of a change at once. */
export class NodeTypes {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  hasNodeType(name: string): boolean {
    return this.#state.view.schema.find(this.#state.names.sought(name)) !== undefined
  }

  getNodeType(name: string): NodeType {
    const { view, names } = this.#state
    return new NodeType(view.schema, names, names.stored(name))
  }

  getAllNodeTypes(): NodeType[] {
    const { view, names } = this.#state
    return view.schema.definitions.nodeTypes.map(
      ({ name }) => new NodeType(view.schema, names, name),
    )
  }

  getPrimaryNodeTypes(): NodeType[] {
    return this.getAllNodeTypes().filter((type) => !type.isMixin())
  }

  getMixinNodeTypes(): NodeType[] {
    return this.getAllNodeTypes().filter((type) => type.isMixin())
  }

  /**
   * Registers CND text, the bytes of a CND file, definitions, or what `parseCnd` gives: all or none.
   * With `allowUpdate` a type is replaced, unless content would break. For admins.
   */
  async register(
    types: string | Uint8Array | NodeTypeDefinition[] | NodeTypeSet,
    options: RegisterOptions = {},
  ): Promise<void> {
    checkKind(options, 'object', "A registration's options")
    const { names, writer } = this.#state
    const isInOwnPrefixes = Array.isArray(types) && names.isRemapped
    const source = isInOwnPrefixes ? types.map((type) => renameInType(type, names.stored)) : types
    await writer.write('types.register', { ...options, source })
  }

  /** Unregisters types that no node has and no other type builds on: all or none. For admins. */
  async unregister(types: string | string[]): Promise<void> {
    const { names, writer } = this.#state
    await writer.write('types.unregister', { names: [types].flat().map(names.stored) })
  }
}
