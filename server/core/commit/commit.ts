import type { Action } from '../../../shared/actions.ts'
import type { EventType } from '../../../shared/events.ts'
import { Overlay } from '../store/overlay.ts'
import type { State } from '../store/state.ts'
import { Table } from '../store/table.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import { TreeEditor } from '../tree/tree-editor.ts'
import { Tree } from '../tree/tree.ts'
import type { Author } from './author.ts'
import { noGuards, type Guard, type GuardSet } from './guards.ts'

/**
 * The repository's own kinds of work, for which some of the hooks stand aside. No guard applies to any
 * of them, and no door can ask for one.
 */
export type CommitMode =
  /** The work is housekeeping, or records what was permitted before. */
  | 'unguarded'
  /** The work deletes nodes that nobody can see any more: no rule or event applies. */
  | 'sweep'
  /**
   * The work writes part of a subtree that nobody can see yet. Guards, references and events wait
   * for the commit that grafts it, and a node's children may still be to come.
   */
  | 'staged'
  /** The work copies what has changed in an external source: no editor or rule applies. */
  | 'mirror'
  /** The same, for what has not changed and gives no events: it is read for the first time, or an upgrade writes it anew. */
  | 'unchanged'

/** What describes a commit besides its changes. */
export interface CommitOptions {
  readonly author: Author
  /** The names of all whose work it is, if it may be more than its author's. */
  readonly authors?: readonly string[] | undefined
  readonly userData?: string | undefined
  /** Goes with each property event of the commit. */
  readonly propertyEventInfo?: Record<string, unknown>
  /** The guards that each of its changes is put to. `edit`, which has them all, by default. */
  readonly guards?: 'edit' | 'overwrite' | undefined
  readonly mode?: CommitMode | undefined
}

/** An event that the diff alone does not show. */
export interface Announcement {
  readonly workspace: string
  readonly nodeId: string
  readonly type: EventType
  readonly info: Record<string, unknown> | null
}

/** The name of a topic, and a plain value. */
export type Notice = [topic: string, news: unknown]

/** Holds the number of the latest commit that changed a tree. */
export const revisionKey = new Table<number>('meta').at('revision')

/** The latest revision of a state. A new repository is at 0. */
export function revisionOf(state: State): number {
  return state.get(revisionKey) ?? 0
}

/** A node that a commit has brought in from a file, a version or another place. */
export interface Arrival {
  readonly tree: TreeEditor
  readonly id: string
  /** Whether it comes with what others have decided about it, such as its lifecycle state. A new copy does not. */
  readonly bringsState: boolean
}

/** Puts right what a node must not bring along. It is called once the node's references have arrived too. */
export type Admitter = (arrival: Arrival, author: Author) => void

/** A node that has just been written from another, by a copy, a clone, an update or a publication. */
export interface CopiedNode {
  readonly commit: Commit
  readonly from: { readonly tree: Tree; readonly node: NodeRecord }
  readonly to: { readonly tree: TreeEditor; readonly id: string }
}

/** Brings along what a feature keeps for a node besides its properties. */
export type Carrier = (copied: CopiedNode) => void

/** The hooks that a commit's own work calls. */
export interface WorkHooks {
  readonly guards: Readonly<Record<GuardSet, Guard>>
  readonly admitters: readonly Admitter[]
  readonly carriers: readonly Carrier[]
}

/** For a commit that is never stored. */
export const noHooks: WorkHooks = { guards: noGuards, admitters: [], carriers: [] }

/** One all-or-nothing change in the making. It takes a revision only if it changes a tree. */
export class Commit {
  readonly options: CommitOptions
  readonly before: State
  /** The state with this commit's writes. */
  readonly state: Overlay
  /** The revision that the commit will have. */
  readonly revision: number
  readonly date = new Date()
  readonly announcements: Announcement[] = []
  /** What the other servers of a cluster are told. */
  readonly notices: Notice[] = []
  /** Run in commit order once the commit is fsynced, before anyone is answered. */
  readonly onDurable: (() => void)[] = []
  /** Run if the commit is refused or its write fails, to undo what it did outside `state`. */
  readonly onAbort: (() => void)[] = []
  readonly #trees: TreeEditor[] = []
  readonly #hooks: WorkHooks
  #delegated: Set<string> | undefined
  #permitted: Set<string> | undefined

  constructor(before: State, options: CommitOptions, hooks: WorkHooks) {
    this.#hooks = hooks
    this.options = options
    this.before = before
    this.state = new Overlay(before)
    this.revision = revisionOf(before) + 1
  }

  get author(): Author {
    return this.options.author
  }

  get mode(): CommitMode | undefined {
    return this.options.mode
  }

  tree(workspace: string): TreeEditor {
    for (const tree of this.#trees) {
      if (tree.workspace === workspace) return tree
    }
    const tree = new TreeEditor(new Tree(this.before, workspace), this.state, this.revision)
    this.#trees.push(tree)
    return tree
  }

  /** The set of guards that binds the changes in a workspace. Undefined for the repository's own work. */
  guardsIn(workspace: string): GuardSet | undefined {
    if (this.isDelegated(workspace)) return 'publication'
    return this.mode ? undefined : (this.options.guards ?? 'edit')
  }

  /** Throws unless a set of guards allows the author an action. */
  check(action: Action, tree: Tree, node: NodeRecord, guards: GuardSet = 'edit'): void {
    this.#hooks.guards[guards]({ author: this.author, tree, node, action })
  }

  /**
   * Like `check`, for an action such as a lock or a check-in that works by changing the node's protected
   * properties. The guards are not asked about that node's properties again, but about all else.
   */
  permit(action: Action, tree: Tree, node: NodeRecord, guards?: GuardSet): void {
    this.check(action, tree, node, guards)
    this.#permitted = (this.#permitted ?? new Set<string>()).add(`${tree.workspace}/${node.id}`)
  }

  isPermitted(workspace: string, id: string): boolean {
    return this.#permitted?.has(`${workspace}/${id}`) ?? false
  }

  /**
   * Says that what the commit is about to write in a workspace is not done by the author's own rights,
   * so that the guards of a `publication` bind it. That cannot be said once the author has changed something there.
   */
  delegate(workspace: string): void {
    if (!this.tree(workspace).isTouched) (this.#delegated ??= new Set()).add(workspace)
  }

  isDelegated(workspace: string): boolean {
    return this.#delegated?.has(workspace) ?? false
  }

  /** Has the features see to a node that has come from a file, a version or another place. */
  admit(arrival: Arrival): void {
    for (const admit of this.#hooks.admitters) admit(arrival, this.author)
  }

  /** Has the features bring along what they keep for a node that has just been copied. */
  carry({ from, to }: Pick<CopiedNode, 'from' | 'to'>): void {
    for (const carry of this.#hooks.carriers) carry({ commit: this, from, to })
  }

  /** Whether the commit takes a revision. */
  get isRevision(): boolean {
    return this.#trees.some((tree) => this.#changes(tree))
  }

  /** Whether all that the commit touches is out of everyone's sight. */
  get isHidden(): boolean {
    return this.mode === 'sweep' || this.mode === 'staged'
  }

  /** Whether the commit only copies what is so already, as from an external source. */
  get isMirror(): boolean {
    return this.mode === 'mirror' || this.mode === 'unchanged'
  }

  /** The workspaces that have been touched so far. */
  changedTrees(): TreeEditor[] {
    return this.#trees.filter((tree) => this.#changes(tree))
  }

  #changes({ isTouched, workspace }: TreeEditor): boolean {
    return isTouched || this.announcements.some((one) => one.workspace === workspace)
  }
}
