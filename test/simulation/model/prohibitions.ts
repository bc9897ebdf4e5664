// What forbids a write: locks, read-only states, check-ins and references. Each function gives
// the reasons, and an empty list if there are none.
import { isReferenceable, isVersionable, lineage, valueOf } from './tree.ts'

export const policy = {
  initial: 'draft',
  states: { draft: {}, review: {}, published: { readOnly: true } },
  transitions: [
    { from: 'draft', to: 'review', name: 'advance' },
    { from: 'draft', to: 'published', name: 'rush' },
    { from: 'review', to: 'published', name: 'advance', roles: ['publisher'] },
    { from: 'review', to: 'draft', name: 'withdraw' },
    { from: 'published', to: 'draft', name: 'withdraw' },
  ],
}

/** For programs about pages whose own content is closed. */
export const subpagePolicy = {
  initial: 'draft',
  states: { ...policy.states, sealed: { readOnly: 'own-content' } },
  transitions: [
    { from: 'draft', to: 'sealed', name: 'seal' },
    { from: 'sealed', to: 'published', name: 'close', roles: ['publisher'] },
    { from: 'sealed', to: 'draft', name: 'unseal', roles: ['publisher'] },
    { from: 'published', to: 'sealed', name: 'seal' },
  ],
}

/** The locks that cover a node: its own, and the deep ones above. */
export function locksOver(tree, key) {
  const covers = (node) => node.lock && (node.key === key || node.lock.isDeep)
  return lineage(tree, key)
    .filter(covers)
    .map((node) => node.lock)
}

export function holds(session, lock) {
  return lock.token ? session.tokens.has(lock.token) : lock.session === session.name
}

export function byLocks(tree, key, session) {
  return locksOver(tree, key).every((lock) => holds(session, lock)) ? [] : ['locked by another']
}

const readOnlyOf = (node) => subpagePolicy.states[node?.state]?.readOnly

/** The states at and above a node that cover whole subtrees. */
export function bySubtreeStates(tree, key) {
  return lineage(tree, key).some((node) => readOnlyOf(node) === true) ? ['read-only state'] : []
}

/** Those, and the state of the page whose own content the node is. */
export function byStates(tree, key) {
  const page = lineage(tree, key).find(({ state }) => state)
  return readOnlyOf(page) ? ['read-only state'] : bySubtreeStates(tree, key)
}

function byCheckIn(tree, key) {
  return lineage(tree, key).find(isVersionable)?.isCheckedIn ? ['checked in'] : []
}

/** What keeps a session from changing a node's properties, its mixins or its list of children. */
export function againstWriting(tree, key, session) {
  return [...byLocks(tree, key, session), ...byStates(tree, key), ...byCheckIn(tree, key)]
}

/** What forbids the difference between two trees. Only the earlier one's prohibitions count. */
export function againstChange(before, after, session) {
  const reasons = []
  for (const node of before.values()) {
    const later = after.get(node.key)
    if (!later || later.parent !== node.parent || later.name !== node.name) {
      reasons.push(...byStates(before, node.key))
    }
    if (later && isRewritten(node.key, before, after)) {
      const isForSubpages = !isRewritten(node.key, before, after, { skipsSubpages: true })
      const against = isForSubpages ? againstPlacingSubpages : againstWriting
      reasons.push(...against(before, node.key, session))
    }
    if (later && !after.has(node.parent) && node.parent) {
      reasons.push(...againstWriting(before, node.parent, session))
    }
    const losesState = node.state && later && !later.state
    if (losesState && before.has(later.parent)) reasons.push(...byStates(before, later.parent))
  }
  return [...reasons, ...byReferences(after)]
}

function againstPlacingSubpages(tree, key, session) {
  return [...byLocks(tree, key, session), ...bySubtreeStates(tree, key), ...byCheckIn(tree, key)]
}

function isRewritten(key, before, after, { skipsSubpages = false } = {}) {
  const summary = (tree) => {
    const { properties, mixins, children } = tree.get(key)
    const counted = children.filter((child) => !skipsSubpages || !tree.get(child).state)
    const entries = counted.map((child) => [child, tree.get(child).name])
    const values = Object.entries(properties).map(([name, { value }]) => `${name}=${value}`)
    return JSON.stringify([values.sort(), mixins.toSorted(), entries])
  }
  return summary(before) !== summary(after)
}

function byReferences(tree) {
  const targets = [...tree.values()].flatMap((node) => valueOf(node, 'strong') ?? [])
  const isSound = (target) => tree.has(target) && isReferenceable(tree.get(target))
  return targets.every(isSound) ? [] : ['dangling reference']
}
