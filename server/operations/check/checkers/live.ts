import type { State } from '../../../core/store/state.ts'
import { nodes, type NodeRecord } from '../../../core/tree/node-record.ts'
import { stringifyPart } from '../../../features/live/content/content-json.ts'
import { readContent } from '../../../features/live/content/read-content.ts'
import { LoadedDocument } from '../../../features/live/document/loaded-document.ts'
import {
  contributionRecords,
  dirtyDocuments,
  heads,
  updateKey,
  updates,
  type Binding,
  type DocumentAddress,
  type DocumentHead,
} from '../../../features/live/document/tables.ts'
import { erasedTexts } from '../../../features/live/mapping/erased-text.ts'
import { redirectPages } from '../../../features/live/renewal/redirects.ts'
import { retiredKeyBuckets } from '../../../features/live/renewal/retired-keys.ts'
import { deletionPages } from '../../../features/live/rescue/deletion-log.ts'
import { forwardRecords } from '../../../features/live/rescue/forwards.ts'
import { contentOf } from '../../../features/live/views/views.ts'
import { runPaced } from '../../../support/pace.ts'
import { nameOf, type Checker } from '../checker.ts'

/** Each live document has its node, and updates without a gap from which it loads as its properties say. */
export const liveChecker: Checker = {
  name: 'live',

  async *ofKeys({ snapshot, survey }) {
    for await (const { parts, value: head } of snapshot.scan(heads.under())) {
      const [workspace = '', id = ''] = parts
      const document = `The document of ${nameOf(workspace, id)}`
      if (!survey.record(workspace, id)) yield `${document} has no node`
      const problem = await loadingProblem(snapshot, { workspace, id }, head)
      if (problem) yield `${document} ${problem}`
    }

    let expected: string | undefined
    for await (const { parts } of snapshot.scan(updates.under())) {
      const [workspace = '', id = '', numberText = ''] = parts
      const number = Number.parseInt(numberText, 36)
      const isFirst = number === snapshot.get(heads.at(workspace, id))?.first
      if (!isFirst && updates.at(...parts).text !== expected) {
        yield `Update ${number} of ${nameOf(workspace, id)} follows a gap, or has no document`
      }
      expected = updateKey({ workspace, id }, number + 1).text
    }

    for (const [what, { records, extents }] of [
      ['replaced blocks', forwardRecords],
      ['deletions', deletionPages],
    ] as const) {
      for await (const { parts } of snapshot.scan<unknown>(records.under())) {
        const [workspace = '', id = '', numberText = ''] = parts
        const number = Number.parseInt(numberText, 36)
        const extent =
          snapshot.get(heads.at(workspace, id)) && snapshot.get(extents.at(workspace, id))
        if (!extent || number < extent.first || number >= extent.next) {
          yield `Record ${number} of ${what} belongs to no document of ${nameOf(workspace, id)}`
        }
      }
    }

    for (const table of [redirectPages, retiredKeyBuckets]) {
      for await (const { parts } of snapshot.scan<unknown>(table.under())) {
        const [workspace = '', id = ''] = parts
        if (snapshot.get(heads.at(workspace, id))?.renewer === undefined) {
          yield `A record of a renewal belongs to no document of ${nameOf(workspace, id)}`
        }
      }
    }

    for await (const { parts } of snapshot.scan(erasedTexts.under())) {
      const [workspace = '', id = ''] = parts
      if (!snapshot.get(heads.at(workspace, id))) {
        yield `An erased text belongs to no document of ${nameOf(workspace, id)}`
      }
    }

    for await (const { parts } of snapshot.scan(contributionRecords.under())) {
      const [workspace = '', id = ''] = parts
      if (snapshot.get(dirtyDocuments.at(workspace, id))?.sharedFrom === undefined) {
        yield `A record of typists belongs to no coming checkpoint of ${nameOf(workspace, id)}`
      }
    }

    for await (const { parts } of snapshot.scan(dirtyDocuments.under())) {
      const [workspace = '', id = ''] = parts
      if (!snapshot.get(heads.at(workspace, id))) {
        yield `${nameOf(workspace, id)} waits for a checkpoint, but has no document`
      }
    }
  },
}

async function loadingProblem(
  state: State,
  address: DocumentAddress,
  head: DocumentHead,
): Promise<string | undefined> {
  const document = new LoadedDocument(address, head)
  try {
    await runPaced(document.readOn(state))
  } catch {
    return 'has an update that cannot be read'
  }
  const { pendingStructs, pendingDs } = document.doc.store
  const isChecked = !state.get(dirtyDocuments.at(address.workspace, address.id))
  const node = state.get(nodes.at(address.workspace, address.id))
  const behind = new Map(head.behind)
  const shown = head.bindings.filter(({ property }) => isChecked && !behind.has(property))
  const differing = shown.find((binding) => node && differs(document, node, binding))
  document.doc.destroy()
  if (document.bytes === 0) return 'has no updates'
  if (pendingStructs || pendingDs) return 'builds on edits that it lacks'
  return differing && `has other content than the property ${differing.property}`
}

function differs(
  { doc }: LoadedDocument,
  node: NodeRecord,
  { property, root, form }: Binding,
): boolean {
  if (form === 'value') return false
  const stored = contentOf(node.properties.get(property), form)
  return stringifyPart(readContent(doc.share.get(root))) !== stringifyPart(stored)
}
