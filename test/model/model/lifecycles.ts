// The rules of docs/lifecycles.md.
import { findSaved } from './preconditions.ts'
import { againstWriting, byLocks, byStates, policy } from './prohibitions.ts'

export const lifecycles = {
  assign({ node: key }, context) {
    const { model, session, verdict } = context
    const node = findSaved(key, context)
    if (!node) return undefined
    verdict.refuse(...againstWriting(model.tree, key, session))
    const mixins = [...new Set([...node.mixins, 'mix:lifecycle'])]
    return () => model.update(session, key, { mixins, state: policy.initial })
  },

  follow({ node: key, name }, context) {
    const { model, session, verdict } = context
    const { tree } = model
    if (!session.read.has(key)) return verdict.refuse('no lifecycle')
    const node = findSaved(key, context)
    if (!node) return undefined
    if (!node.state) return verdict.refuse('no lifecycle')

    // A node's own state does not hold it back, and nor does a check-in.
    verdict.refuse(...byLocks(tree, key, session), ...byStates(tree, node.parent))

    const from = (state) =>
      policy.transitions.find((one) => one.from === state && one.name === name)
    const transition = from(node.state)
    const meant = from(session.read.get(key).state)
    if (!transition) return verdict.refuse('no such transition')
    if (meant && meant !== transition) verdict.refuse('state changed since read')
    const hasRole = transition.roles?.some((role) => session.roles.includes(role)) ?? true
    if (!hasRole && !session.isAdmin) verdict.refuse('lacks the role')
    return () => model.update(session, key, { state: transition.to })
  },
}
