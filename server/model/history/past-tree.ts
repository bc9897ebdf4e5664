import type { Privilege } from '../../../shared/privileges.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { isSystemId } from '../../core/tree/system-tree.ts'
import { VisibleTree } from '../access/visible-tree.ts'
import { PastRights } from './past-rights.ts'
import { PastState } from './past-state.ts'

/** A workspace as it was at a revision, as far as one user may see that now. */
export class PastTree extends VisibleTree {
  readonly revision: number
  readonly #rights: PastRights

  /** Throws if that revision is not kept. */
  constructor(present: State, workspace: string, actor: Actor, revision: number) {
    super(new PastState(present, workspace, revision), workspace, actor)
    this.revision = revision
    this.#rights = new PastRights(present, workspace, actor)
  }

  override get mayHide(): boolean {
    return true
  }

  /** Tells a reader of the node why they cannot have its past. */
  override showAsked(node: NodeRecord | undefined): NodeRecord | undefined {
    if (node && this.#isKnown(node)) this.#rights.refuseIfOnlyPresent(node.id, this.pathOf(node))
    return this.show(node)
  }

  override hides(id: string): boolean {
    const node = this.whole.find(id)
    return node !== undefined && !this.mayRead(node)
  }

  override allows(privilege: Privilege, id: string): boolean {
    return this.#rights.allow(privilege, id)
  }

  protected override mayRead(node: NodeRecord): boolean {
    const sharedId = sharedIdOf(node)
    const isOpen = (id: string): boolean =>
      this.#rights.allowReading(id) && !this.#rights.isPurged(id, this.revision)
    return this.#isKnown(node) && isOpen(node.id) && (!sharedId || isOpen(sharedId))
  }

  /** Versions have no past of their own, and of an external source only what somebody has read was ever here. */
  #isKnown(node: NodeRecord): boolean {
    if (isSystemId(node.id) || isProjected(node)) return false
    return this.isAdmin || this.#rights.allowWay(this.whole.lineage(node))
  }
}
