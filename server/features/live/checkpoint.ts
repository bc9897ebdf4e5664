import { createDecoder, readAny } from 'lib0/decoding'
import { isRefusal } from '../../../shared/error-at.ts'
import { RepositoryError } from '../../../shared/errors.ts'
import { valuesMapName } from '../../../shared/live.ts'
import { system } from '../../core/commit/author.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Turn } from '../../core/commit/hooks.ts'
import { noteShape } from '../../core/tree/shapes.ts'
import { noteTypingMarks, type TypingMarks } from '../../model/history/typing-marks.ts'
import { runPaced } from '../../support/pace.ts'
import { takeContributions } from './contributions/contributions.ts'
import { MarkFinder } from './contributions/find-marks.ts'
import type { DocumentStore } from './document/document-store.ts'
import { dirtyKey, type DocumentAddress, type Typing, type Typists } from './document/tables.ts'
import { EditFinder, type LiveEdit } from './mapping/live-edits.ts'
import { bindingsOf, clearRoot, mirrorProperties, storeBindings } from './mapping/mirror.ts'
import { settleErased, tidyRoots } from './mapping/tidy-roots.ts'
import { DocumentViews } from './outline/document-views.ts'
import type { PutBack } from './put-back.ts'
import { documentWithout, groupByTypists, usersOf } from './typists.ts'

/** With more typists than this in one refused property, they are not judged one by one. */
const mostJudgedApart = 10

type Tell = (commit: Commit, putBack: PutBack) => void

/** An edit that is put back, and whose part in it was refused. */
interface Refusal {
  readonly edit: LiveEdit
  readonly reason: RepositoryError
  readonly users: readonly string[]
}

/**
 * Turns what has been typed in one document into property values, by ordinary commits. Properties that
 * the same users have typed in share a commit, and the last of those users is its author.
 */
export class Checkpoint {
  readonly #turn: Turn
  readonly #documents: DocumentStore
  readonly #address: DocumentAddress
  readonly #typists: Typists
  readonly #refusals: Refusal[] = []
  /** For the texts that several users have typed in. */
  readonly #marks = new Map<LiveEdit, TypingMarks>()

  constructor(turn: Turn, documents: DocumentStore, address: DocumentAddress, typists: Typists) {
    this.#turn = turn
    this.#documents = documents
    this.#address = address
    this.#typists = typists
  }

  /** Afterwards document and node agree. `tell` is called in each commit that puts a value back. */
  async take(tell: Tell): Promise<void> {
    const { typed } = this.#typists
    const edits = await this.#commit(typed, async (commit) => {
      const found = await this.#findEdits(commit, tell)
      if (this.#typists.sharedFrom !== undefined) await this.#findMarks(commit, found)
      return found
    })
    for (const group of groupByTypists(edits, typed))
      await this.#storeWhatFits(group.edits, group.typed)
    await this.#commit(typed, async (commit) => {
      await this.#putBack(commit)
      for (const { edit, reason, users } of this.#refusals) {
        const { root } = edit.binding
        tell(commit, {
          name: root,
          reason,
          users,
          refused: edit.text ? [root, edit.text] : undefined,
        })
      }
      commit.state.delete(dirtyKey(this.#address))
      await this.#documents.compact(commit, this.#address)
    })
  }

  async #findEdits(commit: Commit, tell: Tell): Promise<LiveEdit[]> {
    const [documents, address] = [this.#documents, this.#address]
    const tree = commit.tree(address.workspace)
    const node = tree.find(address.id)
    if (!node) return []

    await documents.preload(commit, address)
    const { doc, views } = documents.load(commit, address)
    const names = new Set(this.#typists.typed.map(([name]) => name))
    const roots = [...doc.share.keys()].filter(
      (root) => root !== valuesMapName && (names.has(root) || names.has(null)),
    )
    settleErased(commit, documents, address)
    const unsettled = roots.filter((root) => !views.isOutlined(root))
    for (const putBack of tidyRoots(commit, documents, address, unsettled)) tell(commit, putBack)

    const bindings = bindingsOf(commit, address)
    const edits = await new EditFinder(views, tree, node, bindings).find(roots)
    this.#noteAsShown(commit, edits)
    for (const { binding, outcome, isOnlyForm } of edits) {
      const shape = outcome instanceof RepositoryError ? undefined : outcome?.shape
      if (!shape || !isOnlyForm) continue
      noteShape(commit.state, address.workspace, address.id, binding.property, shape)
      bindings.set(binding.property, binding)
    }
    storeBindings(commit, address, bindings)
    return edits.filter(({ isOnlyForm }) => !isOnlyForm)
  }

  async #findMarks(commit: Commit, edits: readonly LiveEdit[]): Promise<void> {
    const finder = new MarkFinder(
      await takeContributions(commit.state, this.#address, this.#typists),
    )
    for (const edit of edits) {
      const { root, form } = edit.binding
      const type = this.#documents.load(commit, this.#address).doc.share.get(root)
      const isShared = usersOf(this.#typists.typed.filter(([name]) => name === root)).length > 1
      if (!type || !isShared || (form !== 'text' && form !== 'rich-text')) continue
      this.#marks.set(
        edit,
        await runPaced(finder.marksIn(type, { isRichText: form === 'rich-text' })),
      )
    }
  }

  async #storeWhatFits(edits: LiveEdit[], typed: readonly Typing[]): Promise<void> {
    const candidates: LiveEdit[] = []
    for (const edit of edits) {
      if (edit.outcome instanceof RepositoryError) await this.#refuse(edit, typed, edit.outcome)
      else candidates.push(edit)
    }
    if (candidates.length > 0) await this.#storeOrHalve(candidates, typed)
  }

  /** Each commit writes the whole node, so trying the edits one by one would cost their number squared. */
  async #storeOrHalve(edits: LiveEdit[], typed: readonly Typing[]): Promise<void> {
    const reason = await this.#refusalOf(typed, (commit) => this.#store(commit, edits))
    const [edit] = edits
    if (!reason || !edit) return
    if (edits.length === 1 && edit.binding.form === 'value')
      return this.#refuse(edit, typed, reason)
    if (edits.length === 1) return this.#judgeApart(edit, typed, reason)
    const middle = Math.ceil(edits.length / 2)
    await this.#storeOrHalve(edits.slice(0, middle), typed)
    await this.#storeOrHalve(edits.slice(middle), typed)
  }

  /** A refused value gives way to the latest that it has overwritten and that is accepted. */
  async #refuse(edit: LiveEdit, typed: readonly Typing[], reason: RepositoryError): Promise<void> {
    this.#refusals.push({ edit, reason, users: usersOf(typed) })
    const { form, property } = edit.binding
    const overwritten = (form === 'value' && this.#typists.overwritten) || []
    for (const [typing, encoded] of overwritten.filter(([[key]]) => key === property).reverse()) {
      const refusal = await this.#refusalOf([typing], (commit) => {
        const finder = this.#finderIn(commit, this.#documents.load(commit, this.#address).views)
        return this.#store(commit, [finder.valueEdit(property, readAny(createDecoder(encoded)))])
      })
      if (!refusal) return
      this.#refusals.push({ edit, reason: refusal, users: usersOf([typing]) })
    }
  }

  /** Stores one user's typing after another's, so that a refusal costs only the user whom it is for. */
  async #judgeApart(
    edit: LiveEdit,
    typed: readonly Typing[],
    reason: RepositoryError,
  ): Promise<void> {
    const users = usersOf(typed)
    const unstored = new Set(users)
    const canPart = users.length > 1 && users.length <= mostJudgedApart
    for (const user of canPart ? users : []) {
      const others = new Set([...unstored].filter((one) => one !== user))
      const doc = documentWithout(this.#turn.state, this.#address, {
        root: edit.binding.root,
        users: others,
        typists: this.#typists,
      })
      if (!doc) break
      const own = typed.filter(([, userId]) => userId === user)
      const refusal = await this.#refusalOf(own, async (commit) =>
        this.#store(commit, await this.#editsIn(commit, new DocumentViews(doc), edit)),
      )
      if (refusal) this.#refusals.push({ edit, reason: refusal, users: [user] })
      else unstored.delete(user)
    }
    const untold = [...unstored].filter(
      (user) => !this.#refusals.some((one) => one.edit === edit && one.users.includes(user)),
    )
    if (untold.length > 0) this.#refusals.push({ edit, reason, users: untold })
  }

  #finderIn(commit: Commit, views: DocumentViews): EditFinder {
    const tree = commit.tree(this.#address.workspace)
    const bindings = bindingsOf(commit, this.#address)
    return new EditFinder(views, tree, tree.linked(this.#address.id), bindings)
  }

  async #editsIn(commit: Commit, views: DocumentViews, { binding }: LiveEdit): Promise<LiveEdit[]> {
    const edits = await this.#finderIn(commit, views).rootEdits([binding.root])
    // The document keeps the others' typing until they have been judged too.
    this.#noteAsShown(commit, edits)
    return edits
  }

  #noteAsShown(commit: Commit, edits: readonly LiveEdit[]): void {
    const { readShapes } = this.#documents.load(commit, this.#address)
    for (const { outcome } of edits) {
      if (!(outcome instanceof RepositoryError) && outcome?.shape) readShapes.add(outcome.shape)
    }
  }

  async #refusalOf(
    typed: readonly Typing[],
    store: (commit: Commit) => void | Promise<void>,
  ): Promise<RepositoryError | undefined> {
    try {
      await this.#commit(typed, store)
      return undefined
    } catch (error) {
      // A fault of the server is no reason to undo anyone's typing.
      if (isRefusal(error)) return error
      throw error
    }
  }

  #store(commit: Commit, edits: LiveEdit[]): Promise<void> | undefined {
    const { workspace, id } = this.#address
    const bindings = bindingsOf(commit, this.#address)
    const reshaped: string[] = []
    for (const edit of edits) {
      const { binding, outcome } = edit
      if (outcome instanceof RepositoryError) throw outcome
      const { property, form } = binding
      const marks = this.#marks.get(edit)
      if (marks) noteTypingMarks(commit, id, property, marks)
      const bound = bindings.get(property)
      // The form of what is set through the values follows from the value: a string goes into a text.
      if (form !== 'value') bindings.set(property, binding)
      if (form === 'value' || bound?.form === 'value') reshaped.push(property)
      const isTyping = form === 'text' || form === 'rich-text'
      commit.tree(workspace).setProperty(id, property, outcome, { isTyping })
    }
    storeBindings(commit, this.#address, bindings)
    if (reshaped.length === 0) return undefined
    return mirrorProperties(commit, this.#documents, this.#address, reshaped)
  }

  async #putBack(commit: Commit): Promise<void> {
    if (this.#refusals.length === 0) return
    this.#documents.load(commit, this.#address).readShapes.clear()
    const refused = this.#refusals.map(({ edit }) => edit.binding)
    const bindings = bindingsOf(commit, this.#address)
    this.#documents.edit(commit, this.#address, (transaction) => {
      for (const { property, root, form } of refused) {
        if (form !== 'value' && bindings.get(property)?.root !== root) clearRoot(transaction, root)
      }
    })
    await mirrorProperties(
      commit,
      this.#documents,
      this.#address,
      new Set(refused.map(({ property }) => property)),
    )
  }

  /** The guards passed each keystroke when it was typed, and a lock since then does not unsay that. */
  #commit<T>(typed: readonly Typing[], run: (commit: Commit) => T | Promise<T>): Promise<T> {
    const users = usersOf(typed)
    const sessionIds = new Set(typed.map(([, , sessionId]) => sessionId))
    const [sessionId] = sessionIds.size === 1 ? sessionIds : []
    return this.#turn.commit({
      author: {
        ...system,
        userId: users.at(-1) ?? system.userId,
        sessionId: sessionId ?? undefined,
      },
      authors: users.length > 0 ? users : undefined,
      mode: 'unguarded',
      propertyEventInfo: { users },
      run,
    })
  }
}
