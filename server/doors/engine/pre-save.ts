import { fromTypedValue, toTypedValue, type Value } from '../../../client-sdk/nodes/values.ts'
import { errorAt, reasonOf } from '../../../shared/error-at.ts'
import {
  ConstraintViolationError,
  RepositoryError,
  UnsupportedOperationError,
} from '../../../shared/errors.ts'
import type { EffectiveType } from '../../../shared/node-types/effective-type.ts'
import type { PropertyType } from '../../../shared/property-types.ts'
import type { PlugInEditor } from '../../core/commit/hooks.ts'
import { isRetyping, type NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'

/** Whose saves a hook sees. */
export interface PreSaveOptions {
  repository?: string
}

/** Who is saving, and where. */
export interface SaveContext {
  /** Whose change is to be judged. For typing, the hook is called once for each of `userIds`. */
  readonly userId: string
  /** Everyone whose changes these are: for typing, all who have typed in these properties since the last checkpoint. */
  readonly userIds: readonly string[]
  readonly workspace: string
  readonly date: Date
  readonly userData: string | undefined
}

/**
 * Sees each new or changed node just before it is stored, whoever wrote it and however. It may set
 * the node's properties, or refuse the whole save by throwing. Every other write waits for it, so
 * it cannot be asynchronous.
 */
export type PreSaveHook = (node: SavingNode, context: SaveContext) => void

/** A node that is about to be stored. It is valid only during the hook's call. */
export class SavingNode {
  readonly identifier: string
  readonly isNew: boolean
  /** The names of the properties that were added, changed or removed. */
  readonly changedProperties: readonly string[]
  readonly #tree: TreeEditor
  readonly #before: NodeRecord | undefined

  /** @internal */
  constructor(tree: TreeEditor, { id, before, properties }: NodeChange) {
    this.identifier = id
    this.isNew = before === undefined
    this.changedProperties = properties
    this.#tree = tree
    this.#before = before
  }

  get path(): string {
    return this.#tree.pathOf(this.#record)
  }

  get primaryType(): string {
    return this.#type.name
  }

  isNodeType(name: string): boolean {
    return this.#type.includes(name)
  }

  get(name: string): Value | Value[] | undefined {
    const typed = this.#record.properties.get(name)
    return typed && fromTypedValue(typed, refuseToFetch)
  }

  /** The value that a property had before this save. */
  getPrevious(name: string): Value | Value[] | undefined {
    const typed = this.#before?.properties.get(name)
    return typed && fromTypedValue(typed, refuseToFetch)
  }

  setProperty(name: string, value: Value | Value[] | null, type?: PropertyType): void {
    const where = (): string => this.#tree.pathBelow(this.#record, name)
    schemaOf(this.#tree.state).checkName(name)
    const typed = toTypedValue(value, { nodeType: this.#type, name, where, asked: type })
    this.#tree.setProperty(this.identifier, name, typed)
  }

  get #record(): NodeRecord {
    return this.#tree.linked(this.identifier)
  }

  get #type(): EffectiveType {
    return schemaOf(this.#tree.state).typeOf(this.#record)
  }
}

/** A hook cannot wait, so it has only the key and the size of a stored binary. */
function refuseToFetch(): never {
  throw new UnsupportedOperationError('A pre-save hook cannot read a stored binary')
}

/** The editor that puts a commit's nodes to a hook. */
export function preSaveEditor(hook: PreSaveHook): PlugInEditor {
  return (commit, diff) => {
    const { workspace } = diff.after
    const { author, date, options } = commit
    const userIds = options.authors ?? [author.userId]
    const context = { userIds, workspace, date, userData: options.userData }
    const schema = schemaOf(commit.state)
    for (const change of diff.changes) {
      const { id, before, after, properties, isMoved } = change
      if (!after || diff.grafted.has(id) || (commit.isHidden && (before || !after.parent))) continue
      // A lock or a transition is no save.
      const type = schema.typeOf(after)
      const isEdited = isRetyping(properties) || properties.some((name) => !type.isProtected(name))
      if (!isMoved && !isEdited) continue
      for (const userId of userIds) {
        call(hook, new SavingNode(commit.tree(workspace), change), { ...context, userId })
      }
    }
  }
}

function call(
  hook: (...args: Parameters<PreSaveHook>) => unknown,
  node: SavingNode,
  context: SaveContext,
): void {
  let returned: unknown
  try {
    returned = hook(node, context)
  } catch (error) {
    if (error instanceof RepositoryError && error.code !== 'REPOSITORY') throw error
    const reason = reasonOf(error)
    throw errorAt(ConstraintViolationError, node.path, reason)
  }
  if (!(returned instanceof Promise)) return
  // Its verdict would come too late, and letting the save through would pass over it.
  void Promise.allSettled([returned])
  throw errorAt(ConstraintViolationError, node.path, 'A pre-save hook cannot be asynchronous')
}
