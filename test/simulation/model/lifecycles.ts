// The rules of docs/lifecycles.md.
import { mayFollow } from './access.ts'
import { findSaved } from './preconditions.ts'
import { againstWriting, byLocks, bySubtreeStates } from './prohibitions.ts'
import { published, withdrawnWith, without } from './publishing.ts'
import { lineage } from './tree.ts'

export const lifecycles = {
  assign({ node: key }, context) {
    const { model, session, verdict } = context
    const node = findSaved(key, context)
    if (!node) return undefined
    verdict.refuse(...againstWriting(model.tree, key, session))
    const mixins = [...new Set([...node.mixins, 'mix:lifecycle'])]
    return () => model.update(session, key, { mixins, state: model.policy.initial })
  },

  follow({ node: key, name }, context) {
    const { model, session, verdict } = context
    const { tree, policy } = model
    if (!session.read.has(key)) return verdict.refuse('no lifecycle')
    const node = findSaved(key, context)
    if (!node) return undefined
    if (!node.state) return verdict.refuse('no lifecycle')

    // A node's own state does not hold it back, and nor does a check-in or the own content of a page above.
    verdict.refuse(...byLocks(tree, key, session), ...bySubtreeStates(tree, node.parent))

    const from = (state) =>
      policy.transitions.find((one) => one.from === state && one.name === name)
    const transition = from(node.state)
    const meant = from(session.read.get(key).state)
    if (!transition) return verdict.refuse('no such transition')
    if (meant && meant !== transition) verdict.refuse('state changed since read')
    if (!mayFollow(session, transition)) verdict.refuse('lacks the role')
    if (transition.publish) return publish(key, transition, context)
    if (transition.unpublish) return withdraw(key, transition, context)
    return () => model.update(session, key, { state: transition.to })
  },
}

function publish(key, { to, audience }, { model, session, verdict }) {
  verdict.note('a page was published')
  if (
    lineage(model.tree, key)
      .slice(1)
      .some((above) => model.site.get(above.key)?.page)
  ) {
    verdict.note(`a page below another became ${to}`)
  }
  if (lineage(model.tree, key).some(({ access }) => access)) {
    verdict.note(
      audience ? 'an audience was let past a policy' : 'a page was published under a policy',
    )
  }
  return () => {
    model.update(session, key, { state: to })
    model.site = published(model.site, model.tree, key, audience)
  }
}

function withdraw(key, { to }, context) {
  const { model, session, verdict } = context
  const pages = [key, ...withdrawnWith(key, context)]
  if (model.site.has(key)) verdict.note('a page was withdrawn')
  return () => {
    model.commit(session, (tree) => {
      for (const page of pages) tree.get(page).state = to
    })
    model.site = without(model.site, [key])
  }
}
