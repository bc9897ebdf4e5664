import { revisionOf } from '../../commit/commit.ts'
import { ChangeApplier, dependenciesOf } from '../../content/apply-changes.ts'
import { readChildren, readNodes } from '../../content/read-nodes.ts'
import { mergeWithTyping } from '../../live/save-hooks.ts'
import type { Handlers } from '../call.ts'

/** Reading and saving content. */
export const nodeHandlers: Handlers<'nodes'> = {
  'nodes.read': (params, { tree }) => readNodes(tree, params),

  'nodes.children': (params, { tree }) => readChildren(tree, params),

  'nodes.rank'({ parent, name, before }, { tree }) {
    const siblings = tree.children(parent, name)
    return before === null ? siblings.size : siblings.rank(before)
  },

  'nodes.refresh': ({ known }, call) => call.batch().addKnown(known).finish(),

  async 'nodes.save'({ changes, userData, known }, call) {
    const { workspace } = call.session
    const dependsOn = dependenciesOf(workspace, changes)
    const saved = await call.write(
      (commit) => {
        const applier = new ChangeApplier(commit, workspace, mergeWithTyping)
        for (const change of changes) applier.apply(change)
        return commit.isRevision ? commit.revision : revisionOf(commit.before)
      },
      { userData, dependsOn },
    )

    const batch = call.batch()
    for (const { id } of changes) batch.addById(id)
    return Object.assign(batch.addKnown(known).finish(), { saved: Number(saved) })
  },
}
