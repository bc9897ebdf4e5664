// Format 1 did not note what had been published. A page counts as published wherever its policy
// publishes to and its content is.
import { isDeepStrictEqual } from 'node:util'
import type { Overlay } from '../../../core/store/overlay.ts'
import { reattach } from '../../../core/tree/attachment.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { Tree } from '../../../core/tree/tree.ts'
import { ownEntriesIn, policyOf } from '../../../model/access/policy.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { workspaceExists } from '../../../model/node-types/workspaces.ts'
import { lifecycleOf } from '../state-machine.ts'
import { publicationMark, publishedTo } from './marks.ts'

/** Marks a page of format 1, and what it has been published as. */
export function markPublications(state: Overlay, workspace: string, id: string): void {
  const source = new Tree(state, workspace)
  const page = source.find(id)
  const transitions = (page && lifecycleOf(source, page)?.machine.transitions) ?? []
  const named = new Set(transitions.flatMap(({ publish }) => publish ?? []))
  const targets: string[] = []
  for (const name of named) {
    if (name === workspace || !workspaceExists(state, name)) continue
    const target = new Tree(state, name)
    const counterpart = target.find(id)
    // A stand-in has no mixins.
    if (!counterpart || !schemaOf(state).typeOf(counterpart).includes('mix:lifecycle')) continue
    markPage(state, { source, target }, counterpart)
    targets.push(name)
  }
  if (targets.length > 0) reattach(state, workspace, id, publishedTo, targets)
}

function markPage(
  state: Overlay,
  { source, target }: { source: Tree; target: Tree },
  top: NodeRecord,
): void {
  const waiting = [top]
  for (const node of waiting) {
    const original = source.find(node.id)
    if (!original || (node !== top && lifecycleOf(source, original))) continue
    const entries = ownEntriesIn(policyOf.of(node))
    const isBrought = entries.length > 0 && isDeepStrictEqual(entries, policyOf.of(original))
    reattach(state, target.workspace, node.id, publicationMark, {
      kind: node === top ? 'page' : 'part',
      source: source.workspace,
      ...(isBrought && { entries }),
    })
    for (const child of target.eachChild(node.id)) waiting.push(child)
  }
}
