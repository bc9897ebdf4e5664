import { isLocalProperty } from '../../../shared/transfer/arriving-properties.ts'
import type { PortableNode } from '../../../shared/transfer/portable-node.ts'
import type { Scalar } from '../../../shared/values/typed-value.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { typesNamedBy } from '../../model/node-types/type-index.ts'
import { TypeCheck } from '../../model/node-types/type-rule.ts'
import type { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { checkTargets } from '../../model/references/integrity-rule.ts'
import { referencesFrom } from '../../model/references/reference-index.ts'
import { eachPaced } from '../../support/pace.ts'

/** Whether a node has a Reference or a WeakReference property. */
export function hasReferences({ properties }: Pick<PortableNode, 'properties'>): boolean {
  for (const { type } of properties.values()) {
    if (type === 'Reference' || type === 'WeakReference') return true
  }
  return false
}

/** Sees to the references of a subtree's nodes, which can be done only once all have arrived. */
export class ArrivingReferences {
  readonly #successorOf: (uuid: string) => string
  readonly #bringsStates: boolean
  /** One property for each node outside a staged subtree and each definition by which that is referred to. */
  readonly #outside = new Map<string, [sourceId: string, property: string]>()

  constructor(successorOf: (uuid: string) => string, { bringsStates }: { bringsStates: boolean }) {
    this.#successorOf = successorOf
    this.#bringsStates = bringsStates
  }

  /** With `stagedId` it also does the checks that the rules leave out for staged nodes. */
  settle(editor: TypedEditor, ids: Iterable<string>, stagedId?: string): Promise<void> | undefined {
    const { tree } = editor
    return eachPaced(ids, (id) => {
      if (!hasReferences(tree.linked(id))) return
      this.follow(tree, id)
      editor.commit.admit({ tree, id, bringsState: this.#bringsStates })
      if (stagedId !== undefined) this.#checkStaged(editor, id, stagedId)
    })
  }

  /** Makes a node's references to others in the subtree follow them to their new identifiers. */
  follow(tree: TreeEditor, id: string): void {
    const followed = (target: Scalar): Scalar =>
      tree.record(this.#successorOf(target as string))?.id ?? target
    for (const [name, { type, value }] of Array.from(tree.linked(id).properties)) {
      if (type !== 'Reference' && type !== 'WeakReference') continue
      const targets = Array.isArray(value) ? value.map(followed) : followed(value)
      tree.setProperty(id, name, { type, value: targets })
    }
  }

  /** Throws if a target outside the staged subtree is missing, or of the wrong type. Staged nodes did not hold it. */
  checkOutside({ tree, schema }: TypedEditor): Promise<void> | undefined {
    return eachPaced(this.#outside.values(), ([sourceId, property]) => {
      const source = tree.linked(sourceId)
      checkTargets(tree, source, [property])
      new TypeCheck(schema, tree).properties(source, [property])
    })
  }

  #checkStaged({ tree, schema }: TypedEditor, id: string, stagedId: string): void {
    const node = tree.linked(id)
    const type = schema.typeOf(node)
    for (const { target: targetId, property } of referencesFrom(node, [
      ...node.properties.keys(),
    ])) {
      new TypeCheck(schema, tree).properties(node, [property])
      if (isLocalProperty(type, property)) continue
      const target = tree.record(targetId)
      const isSound =
        target &&
        tree.topOf(target) === stagedId &&
        schema.typeOf(target).includes('mix:referenceable')
      if (isSound) continue
      const kind = [targetId, property, node.properties.get(property)?.type, ...typesNamedBy(node)]
      this.#outside.set(kind.join('/'), [id, property])
    }
  }
}
