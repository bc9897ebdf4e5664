// What brings the data of an earlier release up to date.
import { system } from '../core/commit/author.ts'
import type { CommitQueue } from '../core/commit/commit-queue.ts'
import type { Commit } from '../core/commit/commit.ts'
import { Table } from '../core/store/table.ts'
import { nodes } from '../core/tree/node-record.ts'
import { derivedOutputs } from '../features/jobs/triggers.ts'
import { upgradePublications } from '../features/lifecycle/publishing/upgrade.ts'
import { dropTextTotals } from '../features/query/text/upgrade.ts'
import { indexSource } from '../features/sequencing/distant-sources.ts'
import { hideFormerOutputs } from '../features/sequencing/hide-outputs.ts'
import { references } from '../model/references/reference-index.ts'
import { receipts } from '../model/sessions/receipts.ts'
import { documentUpgrades } from './document-upgrade.ts'
import { identityUpgrades } from './identity-upgrade.ts'
import { overKeys, type UpgradeStep } from './upgrade-step.ts'

/** In the order in which they run. Add new ones at the end. */
const upgradeSteps: readonly UpgradeStep[] = [
  { name: 'drop-text-totals', run: dropTextTotals },
  ...identityUpgrades,
  overKeys('marks-of-publications', references.under(), (state, { parts }) => {
    const [workspace = '', , id = '', property] = parts
    if (property === 'jcr:lifecyclePolicy') upgradePublications(state, workspace, id)
  }),
  // Format 1 kept the revisions of a joint save, and the failures of a merge, as text.
  overKeys('lists-in-receipts', receipts.under(), (state, { parts, value }) => {
    const text = value.outcome
    if (typeof text !== 'string' || (text !== '' && !text.includes(','))) return
    const items = text.split(',').filter((item) => item !== '')
    const outcome = items.every((item) => /^\d+$/.test(item)) ? items.map(Number) : items
    state.put(receipts.at(...parts), { ...value, outcome })
  }),
  overKeys(
    'outputs-of-sources',
    nodes.under(),
    (state, { parts: [workspace = ''], value: node }) => {
      if (!derivedOutputs.of(node)) return
      indexSource(state, workspace, node.id)
      hideFormerOutputs(state, { workspace, id: node.id })
    },
  ),
  ...documentUpgrades,
]

/** For each step that has begun: where it goes on, or true once it has ended. */
const progress = new Table<string | true>('upgrades')

/** Runs the steps that a repository has not finished yet. */
export async function upgrade(queue: CommitQueue, steps = upgradeSteps): Promise<void> {
  for (const step of steps) {
    const key = progress.at(step.name)
    const run = async (commit: Commit): Promise<void> => {
      const reached = commit.state.get(key)
      if (reached !== true) commit.state.put(key, (await step.run(commit, reached)) ?? true)
    }
    while (queue.state.get(key) !== true) {
      await queue.submit({ author: system, mode: step.mode ?? 'unguarded', run })
    }
  }
}
