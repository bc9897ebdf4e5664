import { stringsOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import { Table } from '../../../core/store/table.ts'
import { longLength } from '../../../core/tree/long-text.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { systemWorkspace } from '../../../core/tree/system-tree.ts'
import { hasMarkupOrJson } from '../../live/views/readable-text.ts'
import { reindex } from './reindex.ts'
import { fileTexts } from './tables.ts'

const textTotals = new Table<unknown>('textTotals')

/** Deletes the count of texts and words that format 1 kept for each workspace. */
export async function dropTextTotals({ state, before }: Commit): Promise<void> {
  for await (const { parts } of before.scan(textTotals.under()))
    state.delete(textTotals.at(...parts))
}

/** Format 1 took markup and JSON apart in another way, and knew nothing of shapes and pieces. */
export async function reindexDocuments(
  state: Overlay,
  workspace: string,
  node: NodeRecord,
): Promise<void> {
  const isAffected = ([name, property]: [string, TypedValue]): boolean => {
    const texts =
      property.type === 'Binary'
        ? [state.get(fileTexts.at(workspace, node.id, name)) ?? '']
        : stringsOf(property)
    return (
      property.shape !== undefined ||
      texts.some((text) => text.length >= longLength || hasMarkupOrJson(text))
    )
  }
  if (workspace !== systemWorkspace && [...node.properties].some(isAffected))
    await reindex(state, state, workspace, node.id)
}
