import { nodes } from '../core/tree/node-record.ts'
import { systemWorkspace } from '../core/tree/system-tree.ts'
import { addressOf, dirtyDocuments, heads } from '../features/live/document/tables.ts'
import { shapeFromDocument, upgradeTypists } from '../features/live/upgrade/upgrade.ts'
import { shapeVersion } from '../features/live/upgrade/versions.ts'
import { reindexDocuments } from '../features/query/text/upgrade.ts'
import { listWorkspaces } from '../model/node-types/workspaces.ts'
import { overKeys, type UpgradeStep } from './upgrade-step.ts'

/** The steps that make format 1's strings whole documents. Each needs what the one before has left. */
export const documentUpgrades: readonly UpgradeStep[] = [
  overKeys('typists-by-property', dirtyDocuments.under(), (state, { parts, value }) =>
    upgradeTypists(state, addressOf(parts), value),
  ),
  {
    name: 'shapes-of-versions',
    async run(commit, resumeAt) {
      const workspaces = await listWorkspaces(commit.state)
      const step = overKeys(this.name, nodes.under(systemWorkspace), (state, { value }) =>
        shapeVersion(state, value, workspaces),
      )
      return step.run(commit, resumeAt)
    },
  },
  {
    ...overKeys('shapes-of-documents', heads.under(), (_state, { parts }, commit) =>
      shapeFromDocument(commit, addressOf(parts)),
    ),
    mode: 'unchanged',
  },
  overKeys('readable-text', nodes.under(), (state, { parts: [workspace = ''], value }) =>
    reindexDocuments(state, workspace, value),
  ),
]
