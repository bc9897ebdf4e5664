import type { Action } from '../../../../shared/actions.ts'
import { isRefusal } from '../../../../shared/error-at.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { refuseProjected } from '../../../core/tree/projected.ts'
import type { TreeEditor } from '../../../core/tree/tree-editor.ts'
import { VisibleTree } from '../../../model/access/visible-tree.ts'
import { PastTree } from '../../../model/history/past-tree.ts'
import { TypedEditor } from '../../../model/node-types/typed-editor.ts'

/** What the parts of an undo share: the commit, and the paths of what is left as it is. */
export class Undoing {
  readonly commit: Commit
  readonly editor: TypedEditor
  readonly tree: TreeEditor
  readonly skipped = new Set<string>()
  /** The removed nodes that a step could not bring back, with their paths. A later step may. */
  readonly missing = new Map<string, string>()
  #past: PastTree | undefined

  constructor(commit: Commit, workspace: string) {
    this.commit = commit
    this.editor = new TypedEditor(commit, workspace)
    this.tree = this.editor.tree
  }

  /** The tree as it is becoming, as far as the author may see it. */
  get visible(): VisibleTree {
    const { state, workspace } = this.tree
    return new VisibleTree(state, workspace, this.commit.author, this.tree)
  }

  at(revision: number): PastTree {
    const { before, author } = this.commit
    if (this.#past?.revision !== revision)
      this.#past = new PastTree(before, this.tree.workspace, author, revision)
    return this.#past
  }

  /** Throws unless the guards allow an action. What is done to a node that has just come back was allowed with that. */
  check(action: Action, id: string): void {
    const { before } = this.tree
    const node = before.find(id)
    refuseProjected(before, node, 'history')
    if (node) this.commit.check(action, before, node)
  }

  /** Runs the checks of one step. A refusal does not end the whole undo, and its path is listed. */
  passes(path: string, checks: () => unknown): boolean {
    try {
      checks()
      return true
    } catch (error) {
      if (!isRefusal(error)) throw error
      this.skipped.add(path)
      return false
    }
  }
}
