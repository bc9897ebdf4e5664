import type { Privilege } from '../../../shared/privileges.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { isSystemId } from '../../core/tree/system-tree.ts'
import { VisibleTree } from '../access/visible-tree.ts'
import type { Lives } from './lives.ts'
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

  get lives(): Lives {
    return this.#rights.lives
  }

  override get mayHide(): boolean {
    return true
  }

  /** Tells a reader of the node why they cannot have its past. */
  override showAsked(node: NodeRecord | undefined): NodeRecord | undefined {
    if (!node || !hasPast(node)) return undefined
    if (this.mayRead(node)) return node
    this.#rights.refuseIfOnlyPresent(node.id, this.revision, this.pathOf(node))
    return undefined
  }

  override hides(id: string): boolean {
    const node = this.whole.find(id)
    return node !== undefined && !this.mayRead(node)
  }

  override allows(privilege: Privilege, id: string): boolean {
    return this.#rights.allow(privilege, id, this.revision, this.whole)
  }

  protected override mayRead(node: NodeRecord): boolean {
    const sharedId = sharedIdOf(node)
    const isPurged = sharedId !== undefined && this.#rights.isPurged(sharedId, this.revision)
    return hasPast(node) && !isPurged && this.#rights.mayRead(node.id, this.revision, this.whole)
  }
}

/** Versions have no past of their own, and of an external source only what somebody has read was ever here. */
function hasPast(node: NodeRecord): boolean {
  return !isSystemId(node.id) && !isProjected(node)
}
