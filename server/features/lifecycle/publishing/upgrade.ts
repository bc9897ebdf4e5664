// Format 1 did not note what had been published, and carried no policy from above a page. A page counts
// as published wherever its policy publishes to and its content is, and gets the restrictions in force at its source.
import { isDeepStrictEqual } from 'node:util'
import type { Overlay } from '../../../core/store/overlay.ts'
import { reattach } from '../../../core/tree/attachment.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { Tree } from '../../../core/tree/tree.ts'
import {
  ownEntriesIn,
  policiesOver,
  policyOf,
  restrictionIn,
  type Policy,
} from '../../../model/access/policy.ts'
import { reattachPolicy } from '../../../model/access/reattach-policy.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { workspaceExists } from '../../../model/node-types/workspaces.ts'
import { lifecycleOf } from '../state-machine.ts'
import { publicationMark, publishedTo } from './marks.ts'

/** What a node gets without anyone setting it. A stand-in has no more. */
const automaticNames = new Set([
  'jcr:primaryType',
  'jcr:uuid',
  'jcr:created',
  'jcr:createdBy',
  'jcr:lastModified',
  'jcr:lastModifiedBy',
  'jcr:etag',
])

/** Marks a page of format 1 and what it has been published as, and restricts that. */
export function upgradePublications(state: Overlay, workspace: string, id: string): void {
  const source = new Tree(state, workspace)
  const page = source.find(id)
  const lifecycle = page && lifecycleOf(source, page)
  if (!lifecycle) return
  const { machine } = lifecycle
  const named = new Set(machine.transitions.flatMap(({ publish }) => publish ?? []))
  const targets: string[] = []
  for (const name of named) {
    if (name === workspace || !workspaceExists(state, name)) continue
    const counterpart = new Tree(state, name).find(id)
    // A stand-in has no mixins.
    if (!counterpart || !schemaOf(state).typeOf(counterpart).includes('mix:lifecycle')) continue
    // Of two targets, one is the other's source only if the page's state there says so.
    if (named.has(workspace) && !machine.meansPublished(lifecycle.state, name)) continue
    new FormerPublication(state, source, name).upgrade(counterpart)
    targets.push(name)
  }
  if (targets.length > 0) reattach(state, workspace, id, publishedTo, targets)
}

/** Each step gives the same result if it is repeated, so pages can come in any order. */
class FormerPublication {
  readonly #state: Overlay
  readonly #source: Tree
  readonly #workspace: string

  constructor(state: Overlay, source: Tree, workspace: string) {
    this.#state = state
    this.#source = source
    this.#workspace = workspace
  }

  /** A tree remembers what it has read, and records change here. */
  get #target(): Tree {
    return new Tree(this.#state, this.#workspace)
  }

  upgrade(top: NodeRecord): void {
    const ancestors = this.#target.lineage(top).slice(1, -1)
    for (const ancestor of ancestors) this.#restrictStandIn(ancestor)

    const waiting = [top]
    for (const node of waiting) {
      const original = this.#source.find(node.id)
      if (!original || (node !== top && lifecycleOf(this.#source, original))) continue
      const entries = ownEntriesIn(policyOf.of(node))
      const isBrought =
        entries.length > 0 && isDeepStrictEqual(entries, ownEntriesIn(policyOf.of(original)))
      reattach(this.#state, this.#workspace, node.id, publicationMark, {
        kind: node === top ? 'page' : 'part',
        source: this.#source.workspace,
        ...(isBrought && { entries }),
      })
      if (node === top ? this.#isRestricted(ancestors, node) : !this.#isUnderSamePolicies(node))
        this.#restrict(node.id)
      for (const child of this.#target.eachChild(node.id)) waiting.push(child)
    }
  }

  /** Its name is the source's, and may be hidden there. A node with content is the target's own. */
  #restrictStandIn(node: NodeRecord): void {
    const isEmpty = [...node.properties.keys()].every((name) => automaticNames.has(name))
    const kind = publicationMark.of(node)?.kind ?? 'stand-in'
    if (!isEmpty || kind !== 'stand-in' || !this.#source.find(node.id)) return
    if (!this.#isRestricted(this.#target.lineage(node).slice(1), node)) return
    reattach(this.#state, this.#workspace, node.id, publicationMark, {
      kind,
      source: this.#source.workspace,
      of: node.id,
      revision: node.revision,
    })
    this.#restrict(node.id)
  }

  /** A node that has left a restricted place in the source needs an empty restriction, or it would inherit that one. */
  #isRestricted(ancestors: readonly NodeRecord[], node: NodeRecord): boolean {
    return [node, ...ancestors].some(({ id }) => this.#policiesAtSource(id).length > 0)
  }

  #isUnderSamePolicies({ id, parent }: NodeRecord): boolean {
    return isDeepStrictEqual(this.#policiesAtSource(id), this.#policiesAtSource(parent ?? id))
  }

  #policiesAtSource(id: string): Policy[] {
    return (this.#source.find(id) && policiesOver(this.#source, id)) ?? []
  }

  #restrict(id: string): void {
    const publishedFrom = this.#source.workspace
    const policy = policyOf.of(this.#target.linked(id))
    const present = restrictionIn(policy)
    if (present?.publishedFrom === publishedFrom) return
    // What has come from another source binds too.
    const policies = [...(present ? [[present]] : []), ...this.#policiesAtSource(id)]
    const restricted = [...ownEntriesIn(policy), { publishedFrom, policies }]
    reattachPolicy(this.#state, this.#workspace, id, restricted)
  }
}
