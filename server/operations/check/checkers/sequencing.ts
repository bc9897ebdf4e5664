import { Tree } from '../../../core/tree/tree.ts'
import { derivedOutputs } from '../../../features/jobs/triggers.ts'
import { distantSources, hasDistantOutput } from '../../../features/sequencing/distant-sources.ts'
import { nameOf, type Checker } from '../checker.ts'

/** The list of distant sources has every node whose output lies elsewhere, and only sources. */
export const sequencingChecker: Checker = {
  name: 'sequencing',

  *ofNode({ workspace, node }, { snapshot }) {
    if (!derivedOutputs.of(node) || snapshot.get(distantSources.at(workspace, node.id))) return
    if (hasDistantOutput(new Tree(snapshot, workspace), node)) {
      yield `The index lacks ${nameOf(workspace, node.id)}`
    }
  },

  async *ofKeys({ snapshot, survey }) {
    for await (const { parts } of snapshot.scan(distantSources.under())) {
      const [workspace = '', id = ''] = parts
      if (!derivedOutputs.of(survey.record(workspace, id))) {
        yield `The index has ${nameOf(workspace, id)}, which has no output`
      }
    }
  },
}
