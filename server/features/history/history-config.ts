import * as z from 'zod'
import { seconds } from '../../../shared/protocol/fields.ts'
import { revisionOf, type Commit } from '../../core/commit/commit.ts'
import { historyKey, isDisabled, pastStarts } from '../../model/history/extent.ts'
import { listWorkspaces, plainName } from '../../model/node-types/workspaces.ts'
import { clearedKey, untidyKey } from './tables.ts'

/** The configuration's section `history`. */
export const historyConfig = z.strictObject({
  maxAgeSeconds: seconds.default(30 * 86_400).describe('How long the past is kept.'),
  maxBytes: z
    .int()
    .positive()
    .default(4 * 2 ** 30)
    .describe('How many bytes of it are kept, without the content of files.'),
  disabledFor: z
    .array(
      z
        .string()
        .refine(
          (name) => name === '*' || plainName.test(name),
          'Give the name of a workspace, or *',
        ),
    )
    .default([])
    .describe('The workspaces without a history, or * for all. What they have is erased.'),
})

/** That section with its defaults. An update changes it in place. */
export type HistorySettings = z.output<typeof historyConfig>

/** Starts the history, if it has not begun, and has it cover the workspaces that the configuration says. */
export async function configureHistory(
  { state, date }: Commit,
  { disabledFor }: HistorySettings,
): Promise<void> {
  const former = state.get(historyKey)
  if (former?.disabledFor.join('/') === disabledFor.join('/')) return
  const revision = revisionOf(state)
  const time = Math.max(date.getTime(), former?.latest.time ?? 0)
  const now = { revision, time, bytes: former?.latest.bytes ?? 0 }
  const goesOn = former && ![...former.disabledFor, ...disabledFor].includes('*')
  state.put(historyKey, { floor: goesOn ? former.floor : now, latest: now, disabledFor })
  if (!former) return state.put(clearedKey, { revision, time, reclaimedBytes: 0 })

  state.put(untidyKey, revision)
  for (const workspace of await listWorkspaces(state)) {
    if (isDisabled(former, workspace)) state.put(pastStarts.at(workspace), revision)
  }
}
