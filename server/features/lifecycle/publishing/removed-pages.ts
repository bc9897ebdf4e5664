// Keeps a page and its publications in agreement when one of them is removed, by whatever means.
import { errorAt } from '../../../../shared/error-at.ts'
import { AccessDeniedError, ConstraintViolationError } from '../../../../shared/errors.ts'
import { rootId } from '../../../../shared/names.ts'
import { parseAbsolutePath } from '../../../../shared/paths.ts'
import type { Actor } from '../../../core/commit/author.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { Editor, Rule } from '../../../core/commit/hooks.ts'
import { isRemovedUnlisted, type Diff } from '../../../core/tree/diff.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { requirePrivilege } from '../../../model/access/access-hooks.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { subtypesOf, typeIndex } from '../../../model/node-types/type-index.ts'
import { workspaceExists } from '../../../model/node-types/workspaces.ts'
import { lifecycleOf, mayFollow } from '../state-machine.ts'
import { publicationMark, publishedStateOf, publishedTo } from './marks.ts'
import { removeCounterpart } from './publish.ts'

/** Unpublishes the pages that a commit removes, if its author could have withdrawn them. */
export const unpublishRemoved: Editor = (commit, diff) =>
  mayRemovePages(commit, diff) ? unpublishAll(commit, diff) : undefined

/** Refuses to take a page out of its target while its state in the source says that it is there. */
export const publishedStateRule: Rule = (commit, diff) =>
  mayRemovePages(commit, diff) ? checkStates(commit, diff) : undefined

/** The published pages, and the publications of pages, that a diff removes, as they were before. */
export async function* removedPages(diff: Diff): AsyncGenerator<NodeRecord> {
  const listed = new Set<string>()
  for (const { id, before, after } of diff.changes) {
    listed.add(id)
    if (before && !after && isPage(before)) yield before
  }
  if (diff.detached.length === 0) return

  const { state, workspace } = diff.before
  for (const type of subtypesOf(schemaOf(state), 'mix:lifecycle')) {
    for await (const { parts } of state.scan(typeIndex.under(type, workspace))) {
      const id = parts.at(-1) ?? ''
      if (listed.has(id) || !isRemovedUnlisted(diff, id)) continue
      listed.add(id)
      const node = diff.before.linked(id)
      if (isPage(node)) yield node
    }
  }
}

function isPage(node: NodeRecord): boolean {
  return publishedTo.of(node) !== undefined || publicationMark.of(node)?.kind === 'page'
}

function mayRemovePages({ isHidden }: Commit, { changes, detached }: Diff): boolean {
  if (isHidden) return false
  return (
    detached.length > 0 || changes.some(({ before, after }) => before && !after && isPage(before))
  )
}

async function unpublishAll(commit: Commit, diff: Diff): Promise<void> {
  for await (const page of removedPages(diff)) {
    for (const workspace of publishedTo.of(page) ?? []) {
      const isThere =
        workspaceExists(commit.state, workspace) && commit.tree(workspace).before.find(page.id)
      if (!isThere) continue
      checkNotReplaced(diff, page, workspace)
      checkMayWithdraw(diff.before, page, workspace, commit.author)
      await removeCounterpart(commit, diff.after, page.id, workspace)
    }
  }
}

/** An import knows a page without `jcr:uuid` by its path alone, and would take it offline by writing it again. */
function checkNotReplaced(
  { before, after, replaced }: Diff,
  page: NodeRecord,
  workspace: string,
): void {
  const path = before.pathOf(page)
  const successor = replaced.size > 0 && after.resolve(rootId, parseAbsolutePath(path).segments)
  if (!successor || before.record(successor.id)) return
  const message = `It is published to ${workspace}, and a new node would take its place: withdraw it first`
  throw errorAt(ConstraintViolationError, path, message)
}

/** A removal must be no way round the roles of the transitions that decide what the target shows. */
function checkMayWithdraw(tree: Tree, page: NodeRecord, workspace: string, actor: Actor): void {
  requirePrivilege(tree, page, actor, 'jcr:lifecycleManagement')
  const transitions = lifecycleOf(tree, page)?.machine.transitions ?? []
  const withdrawals = transitions.filter(({ unpublish }) => unpublish === workspace)
  const deciding =
    withdrawals.length > 0
      ? withdrawals
      : transitions.filter(({ publish }) => publish === workspace)
  if (deciding.length === 0 || deciding.some((one) => mayFollow(tree, actor, one))) return
  const roles = [...new Set(deciding.flatMap(({ roles = [] }) => roles))].join(', ')
  const message = `Removing it would take it out of ${workspace}, which needs one of the roles ${roles}`
  throw errorAt(AccessDeniedError, tree.pathOf(page), message)
}

async function checkStates(commit: Commit, diff: Diff): Promise<void> {
  for await (const publication of removedPages(diff)) {
    const mark = publicationMark.of(publication)
    if (!mark || !workspaceExists(commit.state, mark.source)) continue
    const source = commit.tree(mark.source)
    const page = source.find(publication.id)
    if (!page || !publishedStateOf(source, page, diff.before.workspace)) continue
    const message = `It is published from ${mark.source}, and must be withdrawn there`
    throw errorAt(ConstraintViolationError, diff.before.pathOf(publication), message)
  }
}
