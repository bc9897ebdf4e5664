// The rules of docs/sessions.md and docs/live-editing.md. Like those in the files beside it, each
// rule adds its reasons to the verdict, and returns what a success does to the model.
import { applyChanges } from './changes.ts'
import { findSaved } from './preconditions.ts'
import { againstChange, againstWriting, byStates } from './prohibitions.ts'
import { siteAfter } from './publishing.ts'
import { emptyText, extend } from './texts.ts'
import { isWithin, setValue, valueOf } from './tree.ts'

function record(step, { session }) {
  return () => session.record(step)
}

function set({ node, name, value }, { session }) {
  const isNeedless = value === null && valueOf(session.view.get(node), name) === undefined
  return isNeedless ? undefined : () => session.set(node, name, value)
}

export const editing = {
  set,
  refer: set,
  write: set,
  mixin: record,
  order: record,
  remove: record,

  rename: record,

  add(step, { session }) {
    return () => {
      session.record(step)
      session.set(step.node, 'body', emptyText)
    }
  },

  move(step, { session, verdict }) {
    if (isWithin(session.view, step.parent, step.node)) verdict.refuse('below itself')
    return () => session.record(step)
  },

  save(_step, { model, session, verdict }) {
    if (session.changes.length === 0) return undefined
    const { tree, conflicts } = applyChanges(model.tree, session.changes, model.clock + 1)

    // A node that was added and removed again may count as never having been there.
    const isFleeting = (key) => !session.read.has(key) && !session.view.has(key)
    const isWithdrawn = ({ kind, node }) => kind === 'remove' && !session.read.has(node)
    for (const { change, reason } of conflicts) {
      const isMoot = reason === 'lock needs its mixin' && !tree.has(change.node)
      if (isMoot || (isFleeting(change.node) && session.changes.some(isWithdrawn)))
        verdict.doubt(reason)
      else verdict.refuse(reason)
    }
    verdict.refuse(...againstChange(model.tree, tree, session))
    verdict.doubt(...session.changes.flatMap((change) => againstStep(model.tree, change, session)))
    for (const { kind, node } of session.changes) {
      const { state, parent } = model.tree.get(node) ?? {}
      const isFreed = state && byStates(model.tree, parent).length > 0
      if (isFreed) verdict.note(`a subpage of a closed page took ${kind}`)
    }
    const site = siteAfter(tree, { model, session, verdict })

    return () => {
      model.commit(session, () => tree)
      model.site = site
      if (session.isBlurred) session.rememberSaved(tree)
      session.replaceChanges([])
    }
  },

  refresh({ keepChanges }, { model, session }) {
    return () => {
      if (!keepChanges) session.replaceChanges([])
      session.rebase(model)
    }
  },

  type({ node: key, side, letter, isFlushed }, context) {
    const { model, session } = context
    if (!mayEditLive(key, context)) return undefined
    return () => {
      if (!isFlushed) session.isBlurred = true
      model.commit(session, (tree, stamp) => {
        const node = tree.get(key)
        const { body } = node.properties
        node.properties.body = { ...body, value: extend(body.value, side, letter), stamp }
      })
    }
  },

  setLive({ node, name, value }, context) {
    const { model, session } = context
    if (!mayEditLive(node, context)) return undefined
    return () =>
      model.commit(session, (tree, stamp) => setValue(tree.get(node), name, value, stamp))
  },
}

function mayEditLive(key, context) {
  const { model, session, verdict } = context
  if (!findSaved(key, context)) return false
  verdict.refuse(...againstWriting(model.tree, key, session))
  return true
}

/**
 * What forbids one change, taken alone. The manual leaves open whether that counts when the save
 * as a whole leaves the node as it was, or removes it.
 */
function againstStep(tree, { kind, node, parent }, session) {
  const isOwn = kind === 'set' || kind === 'mixin'
  const written = isOwn ? [node] : [parent, tree.get(node)?.parent]
  return [
    ...written.filter((key) => tree.has(key)).flatMap((key) => againstWriting(tree, key, session)),
    ...(tree.has(node) ? byStates(tree, node) : []),
  ]
}
